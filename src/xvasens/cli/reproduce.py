"""`xvasens reproduce`: launch Snakemake on the workflow that comes with the package."""

import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

# Snakemake changes to the output folder, so this variable tells the workflow where the user is.
CALLED_FROM = "XVASENS_CALLED_FROM"
_PACKAGE = Path(__file__).resolve().parents[1]


def project_folder() -> Path:
    """The folder of `workflow/` and `config/`: in a wheel's package, or an editable checkout."""
    return _PACKAGE / "project" if (_PACKAGE / "project").is_dir() else _PACKAGE.parents[1]


def reproduce(folder: Path, options: list[str]) -> int:
    """Run the workflow with its outputs in the folder, and give Snakemake's exit status."""
    folder.mkdir(parents=True, exist_ok=True)
    snakefile = project_folder() / "workflow/Snakefile"
    arguments = [f"--snakefile={snakefile}", f"--directory={folder.resolve()}", *options]
    cores = ["--cores=all"] if lacks_cores(arguments) else []
    command = [sys.executable, "-m", "snakemake", *cores, *arguments]
    return subprocess.run(command, env=os.environ | {CALLED_FROM: str(Path.cwd())}).returncode


def lacks_cores(arguments: list[str]) -> bool:
    """Whether jobs would run here, with no option or profile to say how many at once."""
    from snakemake.cli import parse_args

    try:
        with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
            _, given = parse_args(arguments)
    except (Exception, SystemExit):  # Snakemake itself then says what is wrong
        return False
    return given.cores is None and given.jobs is None and given.executor in (None, "local")
