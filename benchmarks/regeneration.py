"""Time `make` at the last commit beside an earlier one: python benchmarks/regeneration.py COMMIT.

Each commit is unpacked into a folder of its own, and its packages are installed before the clock
starts. The order of the four runs is A, B, B, A, so that a steady drift in the machine's speed
favours neither.
"""

import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
_MADE = ("results", "paper_figures", "logs", ".snakemake")


def install(commit: str, folder: Path) -> None:
    """Unpack a commit, and make its environment."""
    archive = folder.with_suffix(".zip")
    subprocess.run(["git", "archive", "--output", archive, commit], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, folder)
    subprocess.run(["make", "--silent", ".venv/ready"], cwd=folder, check=True)


def seconds_of_make(folder: Path) -> float:
    """The elapsed time of `make` on all cores, from no results at all."""
    for name in _MADE:
        shutil.rmtree(folder / name, ignore_errors=True)
    start = time.perf_counter()
    process = subprocess.run(["make"], cwd=folder, capture_output=True, text=True)
    if process.returncode:
        sys.exit(f"make failed for the {folder.name} commit:\n{process.stdout}{process.stderr}")
    return time.perf_counter() - start


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    commits = {"earlier": sys.argv[1], "last": "HEAD"}
    totals = dict.fromkeys(commits, 0.0)
    with TemporaryDirectory() as scratch:
        for side, commit in commits.items():
            install(commit, Path(scratch, side))
        for side in ("earlier", "last", "last", "earlier"):
            seconds = seconds_of_make(Path(scratch, side))
            totals[side] += seconds
            print(f"{commits[side]}: {seconds:.0f} s", flush=True)
    print(f"HEAD takes {totals['last'] / totals['earlier']:.2f} times as long as {sys.argv[1]}.")
