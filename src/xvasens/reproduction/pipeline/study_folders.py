"""A study's output is a whole folder, which takes more care to replace than a file."""

import shutil
from collections.abc import Collection
from pathlib import Path

_BACKUPS = Path(".snakemake/backups/results/studies")


def remove_others(folder: Path, tables: Collection[str]) -> None:
    """Remove the files that an earlier form of the study left."""
    for file in folder.iterdir():
        if file.is_file() and file.name.removesuffix(".csv") not in tables:
            file.unlink()


def discard_backups() -> None:
    """Snakemake copies a folder before its job runs, and fails if a kill has left that copy."""
    shutil.rmtree(_BACKUPS, ignore_errors=True)
