"""`xvasens reproduce`: launch Snakemake on the workflow that comes with the package."""

import argparse
import os
import re
import subprocess
import sys
from pathlib import Path

from xvasens.cli.brief import run_briefly

# Snakemake changes to the output folder, so this variable tells the workflow where the user is.
CALLED_FROM = "XVASENS_CALLED_FROM"
_PACKAGE = Path(__file__).resolve().parents[1]
_SETS_CORES = re.compile(r"^(cores|jobs|executor)\s*:(?!\s*local\b)", re.MULTILINE)


def project_folder() -> Path:
    """The folder of `workflow/` and `config/`: in a wheel's package, or an editable checkout."""
    return _PACKAGE / "project" if (_PACKAGE / "project").is_dir() else _PACKAGE.parents[1]


def reproduce(folder: Path, options: list[str], brief: bool = False) -> int:
    """Run the workflow with its outputs in the folder, and give Snakemake's exit status."""
    folder.mkdir(parents=True, exist_ok=True)
    snakefile = project_folder() / "workflow/Snakefile"
    arguments = [f"--snakefile={snakefile}", f"--directory={folder.resolve()}", *options]
    cores = ["--cores=all"] if lacks_cores(arguments) else []
    command = [sys.executable, "-m", "snakemake", *cores, *arguments]
    environment = os.environ | {CALLED_FROM: str(Path.cwd())}
    if brief:
        return run_briefly(command, environment, folder)
    return subprocess.run(command, env=environment).returncode


def lacks_cores(arguments: list[str]) -> bool:
    """Whether jobs would run here, with no option or profile to say how many at once."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    parser.add_argument("--cores", "-c", "--jobs", "-j", nargs="?", const="all")
    parser.add_argument("--executor", "-e", default="local")
    parser.add_argument("--profile", default=os.environ.get("SNAKEMAKE_PROFILE"))
    parser.add_argument("--workflow-profile", default="default")
    try:
        given, _ = parser.parse_known_args(arguments)
    except argparse.ArgumentError:  # Snakemake itself then says what is wrong
        return False
    profiles = filter(None, [given.profile, given.workflow_profile])
    in_profile = any(_SETS_CORES.search(_profile_text(each)) for each in profiles)
    return given.cores is None and given.executor == "local" and not in_profile


def _profile_text(profile: str) -> str:
    """The settings of a profile, from the places where Snakemake's manual says that it looks."""
    users = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "snakemake")
    for folder in Path(), Path("profiles"), users, Path("/etc/xdg/snakemake"):
        place = folder / profile
        files = [place] if place.is_file() else sorted(place.glob("*.yaml"))
        if files:
            return "\n".join(file.read_text(encoding="utf-8", errors="replace") for file in files)
    return ""
