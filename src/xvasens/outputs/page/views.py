"""What the page shows of a netting set, or of the total."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array
from xvasens.experiment.netting_sets import Run
from xvasens.experiment.outcome import Outcome
from xvasens.outputs.axes import Axis, time_axis
from xvasens.outputs.headlines import Written, headlines, written
from xvasens.outputs.ladders import (
    MEASURE_NAMES,
    SWAPTIONS,
    comparable,
    curve_groups,
    ladder_measure,
    ladders,
    swaptions,
)
from xvasens.outputs.page.charts import Bar, HeatMap, Line, LineChart, bars, heat_map, line_chart
from xvasens.outputs.wording import BASIS_POINT, amount, percent


@dataclass(frozen=True)
class View:
    """`values` are the present value and its adjustments. Ladders and maps have a title first."""

    name: str
    exposure: LineChart
    values: list[Written]
    exposures: list[Written]
    measure: str
    ladders: list[tuple[str, list[Bar], str]]
    maps: list[tuple[str, HeatMap]]
    vega_maps: list[tuple[str, HeatMap]]
    has_quantiles: bool
    has_noise: bool


def view(run: Run, outcome: Outcome, label: str) -> View:
    """One method's findings for one outcome."""
    axis = time_axis(outcome.times[-1], run.experiment.today)
    profile, vega = outcome.profiles[label], outcome.risks[label].vega
    numbers = written(headlines(run, outcome, label))
    values = len({"present_value", "cva", "dva"} & set(outcome.measures[label]))
    by_swaption = {SWAPTIONS: dict(enumerate(swaptions(run)))}
    return View(
        name=outcome.name,
        exposure=line_chart(axis, list(_lines(outcome, label))),
        values=numbers[:values],
        exposures=numbers[values:],
        measure=MEASURE_NAMES[ladder_measure(outcome, label)],
        ladders=list(_ladders(run, outcome, label)),
        maps=_maps(axis, outcome.times, profile.exposure.value[1:], curve_groups(run)),
        vega_maps=_maps(axis, outcome.times, vega.exposure.value, by_swaption) if vega else [],
        has_quantiles=bool(outcome.quantiles(label)),
        has_noise=bool(profile.exposure.stderr.any()),
    )


def _lines(outcome: Outcome, label: str) -> Iterator[Line]:
    profile = outcome.profiles[label]
    means = [
        ("Expected exposure", "series-0", profile.exposure),
        ("Expected negative exposure", "series-1", profile.negative_exposure),
    ]
    for name, style, mean in means:
        if mean:
            yield Line(name, style, outcome.times, mean.value[0], True, 2 * mean.stderr[0])
    for number, (quantile, values) in enumerate(sorted(outcome.quantiles(label).items())):
        name = f"{percent(quantile)} potential exposure"
        yield Line(name, f"quantile dash-{number % 4}", outcome.times, values[0])


def _ladders(run: Run, outcome: Outcome, label: str) -> Iterator[tuple[str, list[Bar], str]]:
    every = ladders(run, outcome, label)
    for ladder in every:
        among = comparable(ladder, every)
        total = amount(ladder.per_bp.sum(), np.abs(among).max(), signed=True)
        yield ladder.title, bars(ladder.labels, ladder.per_bp, among), total


def _maps(
    axis: Axis, times: Array, slopes: Array, groups: dict[str, dict[int, str]]
) -> list[tuple[str, HeatMap]]:
    per_bp = BASIS_POINT * slopes
    scale = float(np.abs(per_bp).max())
    return [
        (title, heat_map(axis, list(rows.values()), times, per_bp[list(rows)], scale))
        for title, rows in groups.items()
    ]
