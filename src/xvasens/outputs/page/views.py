"""What the page shows of a netting set, or of the total."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array
from xvasens.experiment.netting_sets import Run
from xvasens.experiment.outcome import Outcome
from xvasens.outputs.assumptions import agreement_words
from xvasens.outputs.axes import Axis, time_axis
from xvasens.outputs.headlines import Written, headlines, written
from xvasens.outputs.ladders import (
    MEASURE_NAMES,
    by_title,
    comparable,
    ladder_measure,
    ladders,
)
from xvasens.outputs.page.charts import Bar, HeatMap, Line, LineChart, bars, heat_map, line_chart
from xvasens.outputs.risk_factors import RiskFactor, shock_factors, swaption_factors
from xvasens.outputs.risk_table import ADJUSTMENTS
from xvasens.outputs.wording import amount, percent


@dataclass(frozen=True)
class View:
    """`values` are the present value and its adjustments. Ladders and maps have a title first.

    `maps` has a list for each kind of risk, whose maps share a scale.
    """

    name: str
    agreement: str
    exposure: LineChart
    values: list[Written]
    exposures: list[Written]
    measure: str
    ladders: list[tuple[str, list[Bar], str]]
    maps: list[list[tuple[str, HeatMap]]]
    has_quantiles: bool
    has_noise: bool


def view(run: Run, outcome: Outcome, label: str) -> View:
    """One method's findings for one outcome."""
    axis = time_axis(outcome.times[-1], run.experiment.today)
    profile = outcome.profiles[label]
    vega = outcome.risks[label].vega
    numbers = written(headlines(run, outcome, label))
    values = len({"present_value", *ADJUSTMENTS} & set(outcome.measures[label]))
    maps = _maps(
        run, axis, outcome.times, shock_factors(run.experiment), profile.exposure.value[1:]
    )
    if vega:
        swaptions = swaption_factors(run.experiment)
        maps += _maps(run, axis, outcome.times, swaptions, vega.exposure.value)
    return View(
        name=outcome.name,
        agreement=agreement_words(outcome.agreement),
        exposure=line_chart(axis, list(_lines(outcome, label))),
        values=numbers[:values],
        exposures=numbers[values:],
        measure=MEASURE_NAMES[ladder_measure(outcome, label)],
        ladders=list(_ladders(run, outcome, label)),
        maps=maps,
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
        total = amount(ladder.changes.sum(), np.abs(among).max(), signed=True)
        yield ladder.title, bars(ladder.labels, ladder.changes, among), total * ladder.has_sum


def _maps(
    run: Run, axis: Axis, times: Array, factors: Sequence[RiskFactor], slopes: Array
) -> list[list[tuple[str, HeatMap]]]:
    """The maps of `slopes`, which have a row for each factor, by kind of risk."""
    changes = np.array([[factor.rise] for factor in factors]) * slopes
    risks = np.array([factor.risk for factor in factors])
    by_risk: dict[str, list[tuple[str, HeatMap]]] = {}
    for title, rows in by_title(factors, changes, run).items():
        risk = factors[rows[0]].risk
        scale = float(np.abs(changes[risks == risk]).max())
        labels = [factors[row].label for row in rows]
        drawn = heat_map(axis, labels, times, changes[rows], scale)
        by_risk.setdefault(risk, []).append((title, drawn))
    return list(by_risk.values())
