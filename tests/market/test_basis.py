"""Cross-currency basis quotes, against the pricer of such swaps and against reruns."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import xvasens as xs
from xvasens.xva.hedges import market_gains

BASIS = {"2Y": -0.003, "3Y": -0.0036, "5Y": -0.0048}
RATES = {"USD": ("SOFR", [0.041, 0.038]), "JPY": ("TONA", [0.006, 0.012])}
MODEL = xs.HullWhite(0.03, 0.008)


def basis_swap(tenor, spread, today):
    start = "spot" if today else 0
    terms = {"payments_per_year": 4, "exchange": "both"}
    return xs.LegSwap(
        [
            xs.SwapLeg("receive", 1e6, start, tenor, currency="USD", index="SOFR", **terms),
            xs.SwapLeg(
                "pay", 150e6, start, tenor, currency="JPY", index="TONA", spread=spread, **terms
            ),
        ]
    )


def experiment(home="USD", today=date(2026, 6, 30), basis=BASIS, **fx):
    (foreign,) = RATES.keys() - {home}
    quotes = {code: xs.Quotes([1, 6], rates, index=index) for code, (index, rates) in RATES.items()}
    return xs.Experiment(
        today=today,
        quotes=quotes[home],
        model=MODEL,
        currencies={
            foreign: xs.Currency(
                quotes[foreign], MODEL, xs.Fx("USDJPY", 150, 0.08, basis=basis, **fx)
            )
        },
        other_correlations=0,
        trades=[basis_swap("3Y", BASIS["3Y"], today)],
    )


@pytest.mark.parametrize("home", RATES)
@pytest.mark.parametrize("today", [None, date(2026, 6, 30)], ids=str)
@pytest.mark.parametrize("forwards", [{}, {"3M": 148.6, "1Y": 144.5}], ids=len)
def test_each_quoted_swap_is_at_par(home, today, forwards):
    market = experiment(home, today, forwards=forwards)
    notional = 1e6 if home == "USD" else 150e6
    for tenor, spread in BASIS.items():
        assert abs(xs.present_value(basis_swap(tenor, spread, today), market)) < 1e-7 * notional


@pytest.mark.parametrize("home", RATES)
def test_a_shocked_row_is_the_market_with_that_quote_raised(home):
    base = experiment(home, forwards={"1Y": 144.5})
    raised = experiment(home, basis=BASIS | {"3Y": -0.0035}, forwards={"1Y": 144.5})
    steeper = replace(base, quotes=replace(base.quotes, rates=np.add(base.quotes.rates, [0, 1e-4])))
    rows = {
        (each.shocked, each.tenor): row for row, each in reversed(list(enumerate(base.shocks(), 1)))
    }
    foreign = base.markets().currencies[1]
    times = np.array([0.5, 2.5, 3, 7])
    for row, rerun in (rows["basis spread", "3Y"], raised), (rows["par rate", "6Y"], steeper):
        expected = rerun.markets().currencies[1].curves[0].discount(times)
        assert foreign.curves[foreign.rows[row]].discount(times) == pytest.approx(
            expected, abs=1e-12
        )

    # The book pays the spread of the quoted swap, so it gains what so much of the hedge does.
    gain = market_gains(base.market).diagonal()[rows["basis spread", "3Y"] - 1]
    notional = 150e6 if home == "USD" else 1e6
    assert xs.present_value(base.trades[0], raised) == pytest.approx(notional * gain, rel=1e-4)


def test_what_is_refused():
    with pytest.raises(xs.InputError, match="the 2Y swap does not end after the 2Y forward"):
        experiment(forwards={"2Y": 140})
    with pytest.raises(xs.InputError, match="basis_on, the currency whose leg pays the spread"):
        xs.Fx("GBPJPY", 190, 0.1, basis=BASIS)
    with pytest.raises(xs.InputError, match="at 5Y it is up to -480 bp"):
        xs.run(experiment(basis={"5Y": -0.048}))
