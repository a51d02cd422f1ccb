import datetime
from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql
from markets import QUOTES
from quantlib_market import DAYS, TODAY, bootstrapped, date
from scipy.integrate import quad

import xvasens as xs
from xvasens.curves.cds import standard_maturity

CURVE = xs.build_curve(QUOTES)
MATURITIES = (0.5, 1, 3, 5, 7, 10)


def test_the_bootstrap_is_quantlibs():
    spreads = (0.004, 0.005, 0.009, 0.014, 0.016, 0.0165)
    discount = bootstrapped(QUOTES)
    terms = ql.NullCalendar(), ql.Quarterly, ql.Unadjusted, ql.DateGeneration.Backward, DAYS
    helpers = [
        ql.SpreadCdsHelper(spread, ql.Period(round(12 * end), ql.Months), 0, *terms, 0.4, discount)
        for end, spread in zip(MATURITIES, spreads, strict=True)
    ]
    theirs = ql.PiecewiseFlatHazardRate(TODAY, helpers, DAYS)
    theirs.enableExtrapolation()
    ours = xs.Credit(0.6, curve=xs.CdsSpreads(MATURITIES, spreads, CURVE))
    times = np.arange(1, 49) / 4
    defaults = [theirs.defaultProbability(date(time)) for time in times]
    np.testing.assert_allclose(1 - ours.survival(times), defaults, rtol=1e-4)


def test_a_tenor_ends_on_the_standard_contracts_maturity():
    for days in range(0, 366, 3):
        today = datetime.date(2026, 3, 20) + datetime.timedelta(days - 3)
        for months in 6, 60:
            terms = (
                ql.Date.from_date(today),
                ql.Period(months, ql.Months),
                ql.DateGeneration.CDS2015,
            )
            assert standard_maturity(today, months / 12) == ql.cdsMaturity(*terms).to_date()


def test_with_today_the_bootstrap_is_quantlibs_of_standard_contracts():
    day, tenors, spreads = (
        ql.Date(16, 3, 2026),
        ["1Y", "3Y", "5Y", "10Y"],
        [0.005, 0.009, 0.014, 0.02],
    )
    ql.Settings.instance().evaluationDate = day
    discount = ql.YieldTermStructureHandle(ql.FlatForward(day, 0.03, ql.Actual365Fixed()))
    terms = ql.WeekendsOnly(), ql.Quarterly, ql.Following, ql.DateGeneration.CDS2015, ql.Actual360()
    last_day_counts = True, True, ql.Date(), ql.Actual360(True)
    helpers = [
        ql.SpreadCdsHelper(spread, ql.Period(tenor), 0, *terms, 0.4, discount, *last_day_counts)
        for tenor, spread in zip(tenors, spreads, strict=True)
    ]
    theirs = ql.PiecewiseFlatHazardRate(day, helpers, ql.Actual365Fixed())
    curve = xs.build_curve(xs.Quotes([30], [0.03], kind="zero_rate"))
    quotes = xs.CdsSpreads(tenors, spreads, curve, today=day.to_date())
    defaults = 1 - xs.Credit(0.6, curve=quotes).survival(np.arange(1, 10))
    # We leave out the days of settlement, and one day is 0.36% of the shortest contract.
    np.testing.assert_allclose(
        defaults, [theirs.defaultProbability(t) for t in range(1, 10)], rtol=3e-3
    )
    assert replace(quotes) == quotes


@pytest.mark.parametrize("seed", range(4))
def test_spreads_priced_from_random_hazards_give_those_hazards_back(seed):
    random = np.random.default_rng(seed)
    maturities = np.cumsum(random.uniform(0.2, 2, 3))
    hazards = random.uniform(0, 1, 3) * 10.0 ** -random.integers(3)
    loss, survival = (
        random.uniform(0.2, 1),
        xs.Credit(1, curve=xs.Hazards(maturities, hazards)).survival,
    )

    def on_default(time, start):
        density = hazards[maturities[:-1].searchsorted(time)] * survival(time)
        return CURVE.discount(time) * density * (1 if start is None else time - start)

    def par_spread(maturity):
        ends = np.arange(maturity, 0, -0.5)
        protection = premium = 0
        for start, end in zip(np.maximum(ends - 0.5, 0), ends, strict=True):
            kinks = [t for t in (*maturities, *QUOTES.maturities) if start < t < end] or None
            protection += quad(on_default, start, end, (None,), points=kinks)[0]
            premium += quad(on_default, start, end, (start,), points=kinks)[0]
            premium += (end - start) * CURVE.discount(end) * survival(end)
        return loss * protection / premium

    spreads = xs.CdsSpreads(maturities, list(map(par_spread, maturities)), CURVE, 2)
    np.testing.assert_allclose(xs.Credit(loss, curve=spreads).hazard_rates, hazards, rtol=1e-5)


def test_spreads_of_zero_never_default():
    credit = xs.Credit(0.6, curve=xs.CdsSpreads([1, 5], [0, 0], CURVE))
    assert credit.survival(7) == 1
    assert np.isfinite(credit.survival_changes(np.arange(7.0))).all()


@pytest.mark.parametrize(
    ("loss", "spreads", "message"),
    [
        (0.6, [0.05, 0.005], "5Y spread of 50 bp is too low beside the shorter ones"),
        (0.6, [0.001, 0.9], "5Y spread of 9000 bp is too high"),
        (0.6, [0.01, -0.01], "5Y spread .* must be at least 0"),
        (0.6, [0.01], "2 maturities but 1 spreads"),
        (0.6, [0.01, "1%"], "each of spreads must be a finite number"),
        (0, [0.01, 0.01], "loss given default is 0"),
    ],
)
def test_spreads_that_no_hazard_fits_are_refused_by_name(loss, spreads, message):
    with pytest.raises(xs.InputError, match=message):
        xs.Credit(loss, curve=xs.CdsSpreads([1, 5], spreads, CURVE))
