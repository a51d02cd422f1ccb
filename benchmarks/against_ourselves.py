"""The default method against our exact one, and what the running coupon and more quotes cost."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import against_quantlib
import numpy as np
import pandas as pd
from cases import COLLOCATION, Ratio, errors, large_book, profile, race, run, thirteen_swaps
from xvasens.exposure.reference import quadrature_profile

import xvasens as xs
from xvasens.experiment.engine import valuation_of
from xvasens.pricing.methods import Method

Side = tuple[xs.Experiment, Method | None]


def ratios() -> Iterator[Ratio]:
    """Each comparison in turn."""
    book, few = large_book(1000), thirteen_swaps()
    dates = np.unique(book.netting_set().parts[0].coupons.payment.round(8)).size
    measure = f"1,000 swaps on {dates:,} payment dates, against our exact"
    yield _ratio(measure, (book, None), (book, xs.Exact()), "300 times faster")
    yield against_quantlib.ratio(book)
    yield _ratio(
        "The same by 13 nodes on paths: true fixings, against reset_now",
        (book, COLLOCATION),
        (replace(book, running_coupon="reset_now"), COLLOCATION),
        "at most 2 times the cost",
    )
    maturities = np.linspace(0.3, 30, 100)
    rates = np.interp(maturities, few.quotes.maturities, few.quotes.rates)
    many = replace(few, quotes=replace(few.quotes, maturities=maturities, rates=rates))
    yield _ratio("13 swaps: 100 quotes, against 8", (many, None), (few, None), "report")


def stages() -> pd.DataFrame:
    """Where the default method spends its time on the 13 swaps."""
    case = thirteen_swaps()
    given = {"quotes": case.quotes, "model": case.model, "simulation": case.simulation}

    def up_to(stage: int) -> None:
        experiment = xs.Experiment(trades=list(case.trades), **given)
        problem = experiment.problem() if stage > 0 else None
        if problem and stage > 1:
            valuation = valuation_of(problem, *experiment.methods.values())
            if stage > 2:
                quadrature_profile(problem, valuation)

    steps = (
        "Checking the trades, and laying out their coupons",
        "Building nine curves",
        "Valuing nodes until the tolerance is met",
        "The closed form, with the running coupons",
        "Two tables",
    )
    works = [*(partial(up_to, stage) for stage in range(4)), partial(run, case)]
    seconds = np.diff([each for each, _ in race(*works)], prepend=0)
    return pd.DataFrame({"step": steps, "ms": 1e3 * seconds, "share": seconds / seconds.sum()})


def _ratio(measure: str, ours: Side, other: Side, target: str) -> Ratio:
    # A slow other side runs once, so ours is timed both before and after it.
    first, second, last = race(
        *(partial(run, *side) for side in (ours, other, ours)), turns=1, spell=3
    )
    timed = ((first[0] + last[0]) / 2, first[1]), second
    columns = []
    for (experiment, _), (seconds, results) in zip((ours, other), timed, strict=True):
        columns += seconds, errors(profile(results), profile(run(experiment, xs.Reference())))
    return Ratio(measure, *columns, target)
