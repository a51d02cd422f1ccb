"""The geometry of the page's charts. `charts.html.jinja` turns it into SVG."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from xvasens.base.arrays import Array
from xvasens.outputs.axes import Axis, value_axis
from xvasens.outputs.wording import amount, amounts

# Shades either side of 0. They go with the square root of a value, so that small ones show.
SHADES = 16
_MOST_COLUMNS = 240


@dataclass(frozen=True)
class Line:
    """`style` is a class of the style sheet. `noise` is the half-width of a band around it."""

    name: str
    style: str
    x: Array
    y: Array
    filled: bool = False
    noise: Array | None = None


@dataclass(frozen=True)
class LineChart:
    """Lines on common axes."""

    x: Axis
    y: Axis
    lines: Sequence[Line]

    def path(self, line: Line) -> str:
        """The line's points."""
        return self._points(line.x, line.y)

    def area(self, line: Line) -> str:
        """The outline of what lies between the line and 0."""
        return self._between(line.x, line.y, 0 * line.y)

    def band(self, line: Line) -> str:
        """The outline of its noise, if that is wide enough to see."""
        if line.noise is None or line.noise.max() < 2e-3 * abs(self.y.first - self.y.last):
            return ""
        return self._between(line.x, line.y + line.noise, line.y - line.noise)

    def _between(self, x: Array, upper: Array, lower: Array) -> str:
        return self._points(np.append(x, x[::-1]), np.append(upper, lower[::-1]))

    def _points(self, x: Array, y: Array) -> str:
        points = zip(self.x.place(x).tolist(), self.y.place(y).tolist(), strict=True)
        return " ".join(f"{across:.2f},{down:.2f}" for across, down in points)


def line_chart(x: Axis, lines: Sequence[Line], suffix: str = "") -> LineChart:
    """A chart that is high enough for all its lines."""
    return LineChart(x, value_axis(np.concatenate([line.y for line in lines]), suffix), lines)


@dataclass(frozen=True)
class HeatMap:
    """`cells` has a path for each shade, on a grid that is 100 wide and has one unit a row."""

    x: Axis
    rows: list[tuple[str, str]]
    cells: dict[int, str]
    largest: str


def heat_map(x: Axis, labels: Sequence[str], times: Array, values: Array, scale: float) -> HeatMap:
    """Values of shape (rows, R), each row with its label and its most extreme value."""
    extremes = np.take_along_axis(values, np.abs(values).argmax(axis=1)[:, None], 1)[:, 0]
    kept = np.unique(np.linspace(0, times.size - 1, _MOST_COLUMNS).round().astype(int))
    middles = x.place(times[kept])
    edges = np.concatenate([[0], (middles[1:] + middles[:-1]) / 2, [100]]).round(2)
    shares = values[:, kept] / (scale or 1)
    shades = np.sign(shares) * np.rint(SHADES * np.sqrt(np.abs(shares)))
    cells: dict[int, list[str]] = {}
    for row, in_row in enumerate(shades.astype(int).tolist()):
        start = 0
        for shade, run in groupby(in_row):
            end = start + len(list(run))
            if shade:
                left = edges[start]
                right = edges[end]
                cells.setdefault(shade, []).append(f"M{left:g} {row}H{right:g}v.92H{left:g}z")
            start = end
    texts = amounts(extremes, scale, signed=True)
    paths = {shade: "".join(parts) for shade, parts in cells.items()}
    return HeatMap(x, list(zip(labels, texts, strict=True)), paths, amount(scale))
