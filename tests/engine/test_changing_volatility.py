"""Margin periods in which the volatility changes, against a closed form and reruns."""

from dataclasses import replace

import numpy as np
import pytest
from markets import assert_close
from result_tables import Estimate, assert_near, by_time
from scipy.special import ndtr, ndtri
from textbook_cases import EUR, ONE, TWO, USD, experiment_in, quotes_of

import xvasens as xs

PERIOD, HAZARD, LOSS = 14 / 365, 0.03, 0.6
CREDIT = xs.Credit(LOSS, curve=xs.Hazards([60], [HAZARD]))
# Rates all but stand still, so that the exchange rate is the only motion.
STILL = replace(TWO, currencies=[replace(each, volatility=1e-7) for each in (EUR, USD)])
EXPIRIES = np.array([7 / 365, 1 / 12, 0.25, 0.5, 1])
SKEWED = np.array([0.11, 0.085, 0.08, 0.082, 0.085])
EVENT = np.array([0.06, 0.14, 0.105, 0.098, 0.095])
PLAIN, MARGINED = xs.Collateral(), xs.Collateral(initial_margin=xs.InitialMargin())
TIMES = 0.9 * (np.arange(90_000) + 0.5) / 90_000


def forward_under(agreement, volatilities, **settings):
    trades = [xs.FxForward("USD", 1e7, "EUR", 9e6, 0.9)]
    experiment = experiment_in(STILL, trades, collateral=agreement, credit=CREDIT, **settings)
    fx = xs.Fx("USDEUR", USD.spot, dict(zip(EXPIRIES, volatilities, strict=True)))
    # The euro leg is certain, and would only add its interest between two calls.
    zero = xs.Quotes([1], [0.0], kind="zero_rate")
    dollars = replace(experiment.currencies["USD"], quotes=zero, fx=fx)
    return replace(experiment, quotes=zero, currencies={"USD": dollars})


def true_exposure(volatilities, times, agreement=PLAIN):
    """The dollars' gain since the last call is an option, which any initial margin strikes."""
    knots, variances = np.append(0, EXPIRIES), np.append(0, volatilities**2 * EXPIRIES)
    # A call counts as made at any moment of its day.
    called = times - np.floor(times % agreement.call_frequency * 365) / 365
    before, now, soon, after = (
        np.interp(each, knots, variances) for each in (called, times, times + 1e-9, times + PERIOD)
    )
    strike = 1 + bool(agreement.initial_margin) * ndtri(0.99) * np.sqrt(
        PERIOD * (soon - now) / 1e-9
    )
    deviation = np.sqrt(after - before)
    upper = -np.log(strike) / deviation + deviation / 2
    return 1e7 * USD.spot * (ndtr(upper) - strike * ndtr(upper - deviation))


def true_cva(volatilities, agreement=PLAIN):
    losses = LOSS * HAZARD * np.exp(-HAZARD * TIMES)
    return 0.9 * np.mean(losses * true_exposure(volatilities, TIMES, agreement))


def by_quote(function, volatilities=SKEWED):
    moves = 1e-5 * np.eye(volatilities.size)
    return np.array([function(volatilities + h) - function(volatilities - h) for h in moves]) / 2e-5


@pytest.fixture(scope="module")
def results():
    return xs.run(forward_under(PLAIN, SKEWED, dates_per_year=365 / 7))


def test_the_close_out_has_the_variance_of_its_whole_period(results):
    profile = results.exposure.query("time < 0.89")
    truth = true_exposure(SKEWED, profile["time"].to_numpy())
    assert profile["ee"].to_numpy() == pytest.approx(truth, rel=0.01)
    assert results.peak_ee == pytest.approx(truth[0], rel=0.01)
    assert results.cva == pytest.approx(true_cva(SKEWED), rel=0.002)


def test_each_expiry_has_the_vega_of_its_own_part_of_the_period(results):
    rows = results.risk.query("measure == 'cva' and risk == 'volatility'")
    assert_close(rows["value"].to_numpy(), 1e-4 * by_quote(true_cva), 0.01)

    times = 7 / 365 * np.array([0, 3, 4, 12, 25])
    truth = by_quote(lambda volatilities: true_exposure(volatilities, times))
    assert_near(by_time(results, "fx_vega", times), truth, 0.01)


@pytest.mark.parametrize(("frequency", "minimum"), [("weekly", 0), ("weekly", 1), ("monthly", 1)])
@pytest.mark.parametrize("volatilities", [np.full(5, 0.1), EVENT], ids=["flat", "event"])
def test_between_calls_each_expiry_has_the_vega_of_its_own_moves(frequency, minimum, volatilities):
    """A minimum of one euro changes nothing, but has the calls made one by one."""
    agreement = xs.Collateral(call_frequency=frequency, minimum_transfer=minimum)
    ours = xs.run(forward_under(agreement, volatilities, paths=16_384))
    assert ours.cva == pytest.approx(true_cva(volatilities, agreement), rel=0.005)
    rows = ours.risk.query("measure == 'cva' and risk == 'volatility'")
    truth = 1e-4 * by_quote(lambda each: true_cva(each, agreement), volatilities)
    assert_near(Estimate(rows["value"].to_numpy(), rows["stderr"].to_numpy()), truth, 0.005)


@pytest.mark.parametrize("agreement", [PLAIN, MARGINED, xs.Collateral(call_frequency="weekly")])
@pytest.mark.parametrize("volatilities", [EVENT, SKEWED], ids=["event", "skewed"])
def test_the_peak_is_found_beside_a_knot(agreement, volatilities):
    ours = xs.run(forward_under(agreement, volatilities, paths=32_768, risks=()))
    truth = true_exposure(volatilities, TIMES, agreement)
    assert ours.peak_ee == pytest.approx(truth.max(), rel=0.025)
    assert ours.effective_epe == pytest.approx(np.maximum.accumulate(truth).mean(), rel=0.025)


@pytest.mark.parametrize("second", [None, xs.SecondFactor(0.35, 1.1, -0.6)], ids=["one", "two"])
def test_a_swaptions_vega_under_initial_margin_is_that_of_reruns(second):
    quotes = quotes_of(EUR, payments_per_year=1)
    trades = [xs.Swap("payer", 1e7, 0.03, 0, 4, 1)]
    agreement = xs.Collateral(margin_period="4W", initial_margin=xs.InitialMargin(quantile=0.9))

    def run(vols, **settings):
        swaptions = xs.SwaptionQuotes([1 / 12, 0.25, 0.5, 2], [3, 3, 3, 2], vols)
        model = xs.calibrate(swaptions, quotes, 0.04, second_factor=second)
        market = {"quotes": quotes, "model": model, "credit": CREDIT, "collateral": agreement}
        return xs.run(experiment_in(ONE, trades, 4096, **market, **settings))

    vols = np.array([0.011, 0.009, 0.0085, 0.009])
    ours = run(vols).risk.query("measure == 'cva' and risk == 'volatility'")["value"]
    moves = 2e-5 * np.eye(vols.size)
    reruns = [run(vols + each, risks=()).cva - run(vols - each, risks=()).cva for each in moves]
    assert_close(ours.to_numpy(), np.array(reruns) / 0.4, 0.01)


def test_a_change_of_volatility_that_is_typed_to_eight_digits_is_simulated():
    def cva(knot):
        model = xs.HullWhite(0.03, [0.005, 0.02], [knot])
        trades = [xs.Swap("payer", 1e6, 0.03, 0.25, 1.25, 1)]
        agreement = xs.Collateral(their_threshold=1e9)  # which takes paths
        settings = {"model": model, "credit": CREDIT, "collateral": agreement, "risks": ()}
        return xs.run(experiment_in(ONE, trades, 2048, **settings)).cva

    assert cva(0.16666667) == pytest.approx(cva(1 / 6), rel=1e-3)
