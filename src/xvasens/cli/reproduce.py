"""`xvasens reproduce`: launch Snakemake on the workflow that comes with the package."""

import os
import subprocess
import sys
from pathlib import Path

# Snakemake changes to the output folder, so this variable tells the workflow where the user is.
CALLED_FROM = "XVASENS_CALLED_FROM"
_PACKAGE = Path(__file__).resolve().parents[1]


def reproduce(folder: Path, options: list[str]) -> int:
    """Run the workflow with its outputs in the folder, and give Snakemake's exit status."""
    # A wheel has the workflow inside the package; an editable install finds it in the checkout.
    project = _PACKAGE / "project" if (_PACKAGE / "project").is_dir() else _PACKAGE.parents[1]
    folder.mkdir(parents=True, exist_ok=True)
    # Of an option that is given twice Snakemake takes the last, so the user's --cores wins.
    defaults = [
        "--cores=all",
        f"--snakefile={project / 'Snakefile'}",
        f"--directory={folder.resolve()}",
    ]
    command = [sys.executable, "-m", "snakemake", *defaults, *options]
    return subprocess.run(command, env=os.environ | {CALLED_FROM: str(Path.cwd())}).returncode
