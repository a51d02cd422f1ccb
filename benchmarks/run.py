"""Run the benchmarks, and put their tables and figure into docs/benchmarks.md.

python benchmarks/run.py [SECTION ...] runs some of the `SECTIONS`; by default, all.
"""

import os
import re
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

# One thread for each side. The libraries read these when they are loaded.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import against_ore
import against_ourselves
import against_release
import error_against_time
import pandas as pd
import scaling
from cases import ROOT, Ratio
from dated_book import dated_book
from matplotlib.figure import Figure
from netting_sets import netting_sets

from xvasens.outputs.files import publish
from xvasens.outputs.style import line_styles, new_figure, render
from xvasens.outputs.table import Table
from xvasens.reproduction.review.provenance import environment

PAGE = ROOT / "docs/benchmarks.md"


def speed() -> str:
    """Every ratio of times, from this one run."""
    sides = against_ore, against_ourselves, against_release
    rows = [_row(ratio) for side in sides for ratio in side.ratios()]
    about = environment(ROOT)
    machine = f"Measured on {about['Machine']}, with {about['Versions']}."
    return f"{Table(pd.DataFrame(rows)).markdown()}\n{machine}\n"


def headline() -> str:
    """The figure of error against time."""
    draw = partial(error_against_time.plot, error_against_time.measure())
    publish({PAGE.with_name("error_against_time.png"): render(draw)["png"]})
    return "![The largest κ against the time taken, for five methods](error_against_time.png)\n"


def book_sizes() -> str:
    """The figure of time against the number of swaps."""
    frame = scaling.book_sizes()
    publish({PAGE.with_name("book_sizes.png"): render(partial(_plot, frame))["png"]})
    return "![Time against the number of swaps, for three methods](book_sizes.png)\n"


SECTIONS: dict[str, Callable[[], str]] = {
    "headline": headline,
    "speed": speed,
    "stages": lambda: Table(against_ourselves.stages(), {"share": ".0%"}, ".1f").markdown(),
    "options": lambda: Table(scaling.options(), {"standard error of EE": ".2%"}, ".1f").markdown(),
    "dates": lambda: Table(dated_book(), {"coupons": ",.0f", "peak_ee": ",.0f"}, ".2f").markdown(),
    "netting_sets": lambda: Table(netting_sets(), {"netting sets": ","}, ",.1f").markdown(),
    "tenfold": lambda: Table(scaling.tenfold(), default=".1f").markdown(),
    "book_sizes": book_sizes,
    "memory": lambda: Table(scaling.memory(), {"swaps": ","}, ",.0f").markdown(),
    "cores": lambda: Table(
        scaling.cores(), {"paths": ",", "speed-up": ".2f", "slowdown of a job": ".2f"}, ".0f"
    ).markdown(),
}


def _row(ratio: Ratio) -> dict[str, str]:
    faster = ratio.other / ratio.ours
    result = (
        f"{float(f'{faster:.3g}'):,.10g} times faster"
        if faster > 1
        else f"{1 / faster:.2f} times the cost"
    )
    return {
        "Measure": ratio.measure,
        "Ours": _duration(ratio.ours),
        "Our error": ratio.our_error,
        "Other": _duration(ratio.other),
        "Its error": ratio.other_error,
        "Result": result,
        "Target": ratio.target,
    }


def _duration(seconds: float) -> str:
    return (
        f"{seconds / 3600:.1f} h"
        if seconds > 3600
        else f"{seconds:,.0f} s"
        if seconds > 100
        else f"{seconds:.3g} s"
    )


def _plot(frame: pd.DataFrame) -> Figure:
    figure = new_figure(2.8)
    axes = figure.subplots()
    for (label, seconds), style in zip(
        frame.set_index("swaps").items(), line_styles(3), strict=True
    ):
        axes.loglog(seconds, marker="o", label=label, **style)
    axes.set(xlabel="swaps in the book", ylabel="time (seconds)")
    axes.legend()
    return figure


def _rewrite(page: Path, name: str, content: str) -> None:
    marked = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    text = marked.sub(lambda _: f"\n{content}\n", page.read_text(encoding="utf-8"), count=1)
    publish({page: text.encode()})


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"no benchmark {', '.join(sorted(unknown))}; choose from {', '.join(SECTIONS)}")
    for section in sys.argv[1:] or SECTIONS:
        measured = SECTIONS[section]()
        print(measured, flush=True)
        _rewrite(PAGE, section, measured)
