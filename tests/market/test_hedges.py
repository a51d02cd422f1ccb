"""Each quoted instrument's gain for 1 bp, against shocking its quote and revaluing it."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import QuantLib as ql
from quantlib_dates import day, evaluated_on

import xvasens as xs
from xvasens.xva.hedges import cds_gains, swap_gains

TODAY = date(2026, 3, 12)
ESTR = xs.Quotes(["3M", "2Y", "10Y"], [0.0195, 0.0217, 0.0271], index="ESTR", today=TODAY)


def raised(quotes, position):
    return replace(quotes, rates=quotes.rates + 1e-4 * np.eye(len(quotes.rates))[position])


def value(swap, quotes, forward_curves):
    experiment = xs.Experiment(
        quotes=quotes, forward_curves=forward_curves, model=xs.HullWhite(0.03, 0.01), trades=[swap]
    )
    return experiment.book.flows.present_values(experiment.curves()[0]).sum()


def test_swaps_of_two_curves_gain_what_a_rerun_gives():
    euribor = xs.Quotes(["6M", "5Y"], [0.0225, 0.0264], index="EURIBOR6M", today=TODAY)
    forwards = {"EURIBOR6M": euribor}
    gains = []
    for position, (maturity, rate) in enumerate(zip(ESTR.maturities, ESTR.rates, strict=True)):
        swap = xs.Swap("payer", 1, rate, "spot", maturity, 1)
        gains.append(value(swap, raised(ESTR, position), forwards))
    for position, (maturity, rate, day_count) in enumerate(
        [("6M", 0.0225, "ACT/360"), ("5Y", 0.0264, "30/360")]
    ):
        swap = xs.Swap(
            "payer", 1, rate, "spot", maturity, 1, index="EURIBOR6M", day_count=day_count
        )
        gains.append(value(swap, ESTR, {"EURIBOR6M": raised(euribor, position)}))
    ours = swap_gains(ESTR, forwards)
    np.testing.assert_allclose(ours, gains, rtol=1e-8)


def test_an_fra_gains_its_discounted_interest_and_a_future_its_tick():
    quotes = xs.Quotes(["Jun 2026", "9x12"], [0.021, 0.0227], index="EURIBOR3M", today=TODAY)
    quotes = replace(quotes, convexity=0)
    future, fra = swap_gains(quotes, {})
    # The exchange pays 25 euros a basis point on a contract of a million.
    assert 1e6 * future == pytest.approx(25)
    start, end = xs.build_curve(raised(quotes, 1)).discount(["2026-12-16", "2027-03-16"])
    assert fra == pytest.approx(start - end * (1 + 0.0227 * 90 / 360))


@pytest.mark.parametrize("shock", [1e-4, -1e-6])
def test_a_zero_rate_is_hedged_with_a_zero_coupon_swap(shock):
    quotes = xs.Quotes([2, 10], [0.02, 0.03], shock=shock, kind="zero_rate")
    gains = 1 - np.exp(-shock * np.array([2, 10]))
    ours = swap_gains(quotes, {})
    np.testing.assert_allclose(ours, gains * 1e-4 / shock, rtol=1e-8)


def test_a_cds_gains_what_quantlibs_isda_engine_gives():
    curve = xs.build_curve(xs.Quotes([30], [0.03], kind="zero_rate"))
    quotes = xs.CdsSpreads(["1Y", "5Y", "10Y"], [0.01, 0.02, 0.025], curve, today=TODAY)
    ends = [day(maturity.name) for maturity in quotes.maturities]
    gains = []
    with evaluated_on(TODAY):
        flat = ql.YieldTermStructureHandle(ql.FlatForward(day(TODAY), 0.03, ql.Actual365Fixed()))
        for end, spread, shock in zip(ends, quotes.spreads, 1e-4 * np.eye(3), strict=True):
            shocked = replace(quotes, spreads=quotes.spreads + shock)
            rates = xs.Credit(0.6, curve=shocked).hazard_rates
            theirs = ql.HazardRateCurve([day(TODAY), *ends], [rates[0], *rates], flat.dayCounter())
            theirs.enableExtrapolation()
            engine = ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(theirs), 0.4, flat)
            rule = ql.DateGeneration.CDS2015
            swap = ql.MakeCreditDefaultSwap(
                end, spread, dateGenerationRule=rule, pricingEngine=engine
            )
            gains.append(swap.NPV())
    np.testing.assert_allclose(cds_gains(quotes, 0.6), gains, rtol=1e-3)
