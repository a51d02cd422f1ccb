"""Print the rules' conda environment: the package's dependencies, at the versions of the lock.

Snakemake copies the file elsewhere before it uses it, so it cannot refer to the lock.
"""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def name(requirement: str) -> str:
    return re.split(r"[<=>]", requirement)[0].lower()


project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
pins = {name(line): line for line in (ROOT / "requirements.lock").read_text().splitlines()}
print("# Written by `make lock`. Jobs import xvasens itself from where Snakemake does.")
print("channels:\n  - conda-forge\ndependencies:")
print(f"  - python={project['requires-python'].removeprefix('>=')}\n  - pip\n  - pip:")
for requirement in project["dependencies"]:
    print(f"      - {pins[name(requirement)]}")
