"""A study's output is a whole folder, which takes more care to replace than a file."""

import shutil
from pathlib import Path

_BACKUPS = Path(".snakemake/backups/results/studies")


def discard_backups() -> None:
    """Snakemake copies a folder before its job runs, and fails if a kill has left that copy."""
    shutil.rmtree(_BACKUPS, ignore_errors=True)
