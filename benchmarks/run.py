"""Run the benchmarks, and put their tables into docs/benchmarks.md.

python benchmarks/run.py [SECTION ...] runs some of the `SECTIONS`; by default, all.
"""

import os
import platform
import re
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version

# One thread for each side. The libraries read these when they are loaded.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import against_ore
import features
import paper_methods
import whole_books
from books import ROOT
from measuring import Rows

import xvasens as xs

PAGE = ROOT / "docs/benchmarks.md"


def versions() -> Rows:
    """What the figures were measured with."""
    packages = {name: version(name) for name in ("numpy", "scipy", "open-source-risk-engine")}
    system = f"{platform.system()} {platform.machine()}"
    return [{"System": system, "Python": platform.python_version(), **packages}]


SECTIONS = {
    each.__name__: each
    for each in (
        versions,
        paper_methods.speed_up,
        paper_methods.bermudan,
        against_ore.desk,
        against_ore.swaps,
        whole_books.bank,
        whole_books.large_bank,
        whole_books.morning,
        features.growth,
        features.margin,
        features.new_trade,
        features.second_factor,
    )
}


def markdown(rows: Rows) -> str:
    """A table with the keys as its headings."""
    lines = [rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def measured(section: str) -> str:
    """One section's table."""
    # Made-up books are nearly hedged, and some are cut off by their horizon.
    warnings.simplefilter("ignore", xs.ResultWarning)
    return markdown(SECTIONS[section]())


def rewrite(section: str, table: str) -> None:
    """Replace what stands between a section's marks on the page."""
    marked = re.compile(rf"(?<=<!-- {section} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    text, count = marked.subn(lambda _: f"\n{table}\n", PAGE.read_text(encoding="utf-8"), count=1)
    if not count:
        sys.exit(f"{PAGE} has no place marked <!-- {section} -->")
    draft = PAGE.with_suffix(".draft")
    draft.write_text(text, encoding="utf-8")
    draft.replace(PAGE)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"no benchmark {', '.join(sorted(unknown))}; choose from {', '.join(SECTIONS)}")
    for section in sys.argv[1:] or SECTIONS:
        # A command's peak memory is at least that of its parent, so each section has a new one.
        with ProcessPoolExecutor(1, max_tasks_per_child=1) as process:
            table = process.submit(measured, section).result()
        print(f"{section}\n{table}", flush=True)
        rewrite(section, table)
