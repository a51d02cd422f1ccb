"""What the page shows of a netting set, or of the total."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.outputs.assumptions import agreement_words
from xvasens.outputs.axes import Axis, time_axis
from xvasens.outputs.headlines import Report
from xvasens.outputs.listings import Listing, bars
from xvasens.outputs.page.charts import HeatMap, Line, heat_map, line_chart
from xvasens.outputs.risks import Risks
from xvasens.outputs.wording import amount, amounts, percent
from xvasens.xva.store import Findings, SetResults


def view(report: Report, results: SetResults) -> dict[str, Any]:
    """For the template. `prices` are the present value and its adjustments."""
    axis = time_axis(results.times[-1], report.store.experiment.today)
    found = results.findings[report.method]
    exposure = found.profiles["exposure"]
    slopes = exposure.value[1:]
    headlines = report.headlines(results)
    first_peak = [each.name for each in headlines].index("Peak expected exposure")
    return {
        "name": results.name,
        "agreement": agreement_words(results.agreement),
        "exposure": line_chart(axis, list(_lines(results.times, found))),
        "prices": headlines[:first_peak],
        "exposures": headlines[first_peak:],
        "measure": report.laddered(results),
        "ladders": [_ladder(*each) for each in report.ladders(results)],
        "maps": _maps(report.risks, axis, results.times, slopes) if slopes.size else [],
        "has_quantiles": bool(found.quantiles),
        "has_noise": exposure.stderr.any(),
    }


def _lines(times: Array, found: Findings) -> Iterator[Line]:
    for number, key in enumerate(["exposure", "negative_exposure"]):
        mean = found.profiles[key]
        name = f"Expected {key.replace('_', ' ')}"
        yield Line(name, f"series-{number}", times, mean.value[0], True, 2 * mean.stderr[0])
    if margin := found.profiles.get("initial_margin"):
        yield Line("Expected initial margin", "series-2", times, margin.value[0])
    for number, (level, quantile) in enumerate(sorted(found.quantiles.items())):
        name = f"{percent(level)} potential exposure"
        yield Line(name, f"quantile dash-{number % 4}", times, quantile.value[0])


def _ladder(title: str, rungs: pd.DataFrame, alike: Array) -> Listing:
    """Spot rates have no sum, since each pair may be quoted either way round."""
    scale = np.abs(alike).max()
    hedges = zip(
        amounts(rungs["hedge_notional"], signed=True), rungs["hedge_currency"], strict=True
    )
    columns = {
        "Quote": list(rungs["label"]),
        "Change": amounts(rungs["value"], scale, signed=True),
        "Hedge": [notional and f"{notional} {currency}" for notional, currency in hedges],
    }
    total = (
        "" if rungs["risk"].iloc[0] == "fx" else amount(rungs["value"].sum(), scale, signed=True)
    )
    return Listing(columns, ["Quote"], title, bars(rungs["value"], alike), total)


def _maps(risks: Risks, axis: Axis, times: Array, slopes: Array) -> list[list[tuple[str, HeatMap]]]:
    """The titles and maps of `slopes`, which have a row for each factor, by kind of risk."""
    changes = risks.rises[:, None] * slopes
    by_risk: dict[str, list[tuple[str, HeatMap]]] = {}
    for title, rows, alike in risks.by_title(risks.names.assign(value=np.abs(changes).max(axis=1))):
        drawn = heat_map(axis, list(rows["label"]), times, changes[rows.index], alike.max())
        by_risk.setdefault(rows["risk"].iloc[0], []).append((title, drawn))
    return list(by_risk.values())
