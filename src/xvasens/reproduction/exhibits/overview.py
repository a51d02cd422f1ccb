"""All the claims in one picture, and in one table under other choices."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from xvasens.base.arrays import Array
from xvasens.outputs.formats import Frames
from xvasens.outputs.style import BLUE, GREY, ORANGE, PURPLE, VERMILION, new_figure
from xvasens.outputs.table import Table
from xvasens.reproduction.review.statements import Statement, by_section, readable, statements
from xvasens.reproduction.review.verdicts import CLOSE, DEPENDS, FAILED, REPRODUCED

_LOOKS = {
    REPRODUCED: (BLUE, "o"),
    DEPENDS: (PURPLE, "D"),
    CLOSE: (ORANGE, "s"),
    FAILED: (VERMILION, "X"),
}
# A ratio further from 1 than this factor is drawn at the edge.
_REACH = 100.0
_HOLDS = "#E3F0F8"
_OTHER: dict[str, Any] = {"marker": "|", "linestyle": "", "color": GREY, "markersize": 7}


def claims_figure(tables: Frames) -> Figure:
    """Our numbers divided by the paper's, on a line for each empirical claim.

    A claim with several readings has its verdict in words, and then a line for each reading.
    """
    lines: list[tuple[str, Statement | None]] = []
    for (_, heading), group in by_section(statements(tables["claims"], "empirical")).items():
        lines.append((heading, None))
        for claim in group:
            lines.append((claim["title"] + (" *" if claim["read_as"] else ""), claim))
            lines += [(f"… {part['reading']}", part) for part in claim.readings]

    figure = new_figure(1.25 + 0.165 * max(len(lines), 3))
    axes = figure.subplots()
    for place, (_, shown) in enumerate(lines):
        if shown and shown.readings:
            _verdict_in_words(axes, place, shown)
        elif shown:
            _claim(axes, place, shown)
    axes.axvline(1, color="black", linewidth=0.8, zorder=1.5)
    axes.set(xscale="log", xlim=(1 / _REACH / 1.3, _REACH * 1.3), ylim=(len(lines) - 0.3, -0.5))
    axes.set_xticks([0.01, 0.1, 1, 10, 100], ["1/100", "1/10", "the claim", "×10", "×100"])
    axes.set_yticks(range(len(lines)), [label for label, _ in lines], size=8)
    for tick, (_, shown) in zip(axes.get_yticklabels(), lines, strict=True):
        tick.set_fontweight("normal" if shown else "bold")
    axes.set_xlabel("our number divided by the claim's (* by a threshold of ours)")
    axes.tick_params(which="both", length=0, labelsize=8)
    axes.grid(visible=False, axis="y")
    axes.spines["left"].set_visible(False)

    keys = [Line2D([], [], color=c, marker=m, ms=5, ls="", label=k) for k, (c, m) in _LOOKS.items()]
    others = [
        Patch(color=_HOLDS, label="where a bound holds"),
        Line2D([], [], color=GREY, alpha=0.35, linewidth=3, label="range over seeds"),
        Line2D([], [], label="other masks and curves", **_OTHER),
        Line2D([], [], color=GREY, marker=">", ms=5, ls="", label="off the scale"),
    ]
    figure.legend(handles=[*keys, *others], loc="outside lower center", ncols=4, columnspacing=0.8)
    return figure


def _verdict_in_words(axes: Axes, place: int, claim: Statement) -> None:
    colour, _ = _LOOKS[claim["verdict"]]
    basis = "the closest of these readings" if claim["verdict"] == CLOSE else "these readings"
    text = f"{claim['verdict']}, by {basis}:"
    behind = {"facecolor": "white", "linewidth": 0, "pad": 1}
    axes.text(1 / _REACH, place, text, color=colour, weight="bold", va="center", bbox=behind)


def _claim(axes: Axes, place: int, claim: Statement) -> None:
    """Draw one claim's line: where its bound holds, our ratios, and their spread."""
    colour, marker = _LOOKS[claim["verdict"]]
    if claim["relation"] != "equals":
        far = _REACH**2 if claim["relation"] == "above" else _REACH**-2
        axes.fill_between([1, far], place - 0.42, place + 0.42, color=_HOLDS, lw=0, zorder=0)
    else:
        axes.axhline(place, color="#E8E8E8", linewidth=0.5, zorder=0)
    ratios = _numbers(claim["ratios"])
    if ratios.size == 1:
        span = _numbers(claim["ratio_range"])
        others = _numbers(claim["other_ratios"])
        axes.plot(span, [place] * 2, color=colour, alpha=0.35, lw=3, solid_capstyle="butt")
        axes.plot(others, np.full(others.size, place), markeredgewidth=0.6, **_OTHER)
    size = 2.5 if ratios.size > 8 else 4 if ratios.size > 1 else 5.5
    above = ratios >= _REACH
    below = ratios <= 1 / _REACH
    for shape, chosen in (marker, ~(above | below)), (">", above), ("<", below):
        points = ratios[chosen], np.full(chosen.sum(), place)
        axes.plot(*points, shape, color=colour, ms=size, mew=0)


def _numbers(text: str) -> Array:
    """The ratios in one cell of `claims.csv`, limited to the scale of the figure."""
    return np.array(text.split(), dtype=float).clip(1 / _REACH, _REACH)


def choices_table(tables: Frames) -> Table:
    """Whether each empirical claim holds under each other mask and interpolation.

    An outcome that differs from the one under our choices is bold, and gives our median.
    """
    found = statements(tables["claims"], "empirical")
    claims = [each for claim in found for each in (claim, *claim.parts) if not each.readings]
    choices = list(dict.fromkeys(name for claim in claims for name in claim.choices))
    titles = {claim["id"]: claim["title"] for claim in found}
    rows = []
    bold = []
    for row, claim in enumerate(claims):
        held = claim["verdict_under_our_choices"] == REPRODUCED
        cells = [
            readable(claim.changes.get(name) or claim.choices.get(name, "").partition(":")[0])
            for name in choices
        ]
        title = claim["title"]
        if claim["reading"]:
            title = f"{titles.get(claim['part_of'], title)}: {claim['reading']}"
        elif claim["part_of"]:
            title = f"… {title}"
        rows.append([title, "holds" if held else "fails", *cells])
        bold += [(row, 2 + choices.index(name)) for name in claim.changes]
    return Table(pd.DataFrame(rows, columns=["claim", "our choices", *choices]), bold=bold)
