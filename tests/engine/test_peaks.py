"""The peaks and the effective EPE on paths, against dense profiles and identities."""

from dataclasses import replace

import numpy as np
import pytest
from textbook_cases import ONE, TWO, USD, experiment_in

import xvasens as xs

LONG = xs.Swap("payer", 1e6, 0.03, 0, 6, 2)
VERY_LONG = replace(LONG, notional=1e6, maturity=15)
WRONG_WAY = xs.Credit(0.6, 0.02, 0.02, 0.3, 0.1, 0.1)
pytestmark = pytest.mark.filterwarnings("ignore:.*past the last quote")


def forward(days):
    return xs.FxForward("USD", 1e7, "EUR", 1e7 * USD.spot, days / 365)


@pytest.mark.parametrize("days", [5, 14, 91])
def test_a_short_forward_beside_a_long_swap_sets_the_effective_epe(days):
    experiment = experiment_in(TWO, [forward(days), LONG], 8192, risks=())
    dense = xs.Simulation(8192, 2, 100 * 365 / days, horizon=0.999 * days / 365)
    profile = xs.run(replace(experiment, simulation=dense)).exposure
    levels = profile["ee"] / xs.build_curve(experiment.quotes).discount(profile["time"].to_numpy())
    highest = np.maximum.accumulate(levels.to_numpy())
    truth = np.trapezoid([*highest, highest[-1]], [*profile["time"], 1])

    ours = xs.run(experiment)
    assert ours.peak_ee == pytest.approx(profile["ee"].max(), rel=0.02)
    assert ours.effective_epe == pytest.approx(truth, rel=0.04)


def test_a_swap_far_out_of_the_money_has_the_effective_epe_of_its_lattice():
    swap = [xs.Swap("payer", 1e6, 0.037, 0, 1, 4)]
    on_paths = xs.run(experiment_in(ONE, swap, 8192, credit=WRONG_WAY, risks=()))
    assert on_paths["summary"]["route"].iloc[0] == "Sobol paths"
    truth = xs.run(experiment_in(ONE, swap, risks=())).effective_epe
    assert on_paths.effective_epe == pytest.approx(truth, rel=0.05)


def test_the_lattices_effective_epe_follows_an_exposure_that_grows_fast():
    experiment = experiment_in(ONE, [xs.Swap("payer", 1e6, 0.045, 0, 20, 1)], risks=())
    dense = replace(experiment, simulation=xs.Simulation(dates_per_year=400, horizon=1))
    profile = xs.run(replace(dense, methods={"reference": xs.Reference()})).exposure
    times = profile["time"].to_numpy()
    levels = profile["ee"].to_numpy() / xs.build_curve(experiment.quotes).discount(times)
    truth = np.trapezoid([*levels[:-1], levels[-2]], times)  # the last date is after a payment
    assert xs.run(experiment).effective_epe == pytest.approx(truth, rel=0.005)


def test_an_option_that_is_bought_and_sold_has_no_effective_epe():
    bought = xs.Bermudan(xs.Swap("payer", 1e6, 0.02, 1, 4, 1), [1, 2, 3])
    trades = [bought, replace(bought, long_short="short")]
    ours = xs.run(experiment_in(ONE, trades, 2048, credit=WRONG_WAY, risks=()))
    assert ours.effective_epe == pytest.approx(0, abs=1e-2)


@pytest.mark.parametrize("agreement", [None, xs.Collateral(call_frequency="weekly")], ids=str)
def test_two_equal_sets_have_twice_the_peak_of_one(agreement):
    trades = [xs.FxForward("USD", 1e6, "EUR", 9e5, 2.45), replace(LONG, notional=1e4)]
    twice = [replace(trade, netting_set=name) for name in "AB" for trade in trades]
    ours = xs.run(experiment_in(TWO, twice, 2048, collateral=agreement, risks=()))
    peaks = ours.measures.set_index("netting_set")["peak_ee"]
    assert peaks["total"] == pytest.approx(2 * peaks["A"], rel=1e-6)


@pytest.mark.parametrize(
    ("seed", "threshold"), [(0, None), (1, None), (2, None), (1, 1e6), (2, 1e9)]
)
def test_a_book_that_pays_on_many_days_has_the_peaks_of_its_daily_profile(seed, threshold):
    """A floating coupon is largest on the paths that make the peak, and so are its spikes."""
    stream = np.random.default_rng(seed)
    trades = []
    for number in range(24):
        start, years = stream.integers(1, 365) / 365, int(stream.integers(1, 5))
        side, notional = stream.choice(["payer", "receiver"]), stream.uniform(1e6, 3e7)
        terms = stream.uniform(0.02, 0.04), start, start + years, 1
        trades.append(xs.Swap(side, notional, *terms, currency=("EUR", "USD")[number % 2]))
    agreement = threshold and xs.Collateral(their_threshold=threshold)
    experiment = experiment_in(TWO, trades, 8192, collateral=agreement, risks=(), pfe=[0.95])
    ours = xs.run(experiment)

    daily = xs.run(replace(experiment, simulation=xs.Simulation(8192, 1, 365, horizon=3)))
    assert ours.peak_ee == pytest.approx(daily.exposure["ee"].max(), rel=0.01)
    assert ours.peak_pfe == pytest.approx(daily["potential_exposure"]["pfe"].max(), rel=0.015)


def peak_and_effective_epe(experiment, dates_per_year, horizon):
    """From all paths on close dates. EE is lower from the horizon to the year's end."""
    dense = replace(experiment.simulation, dates_per_year=dates_per_year, horizon=horizon)
    profile = xs.run(replace(experiment, simulation=dense)).exposure
    times, levels = profile["time"].to_numpy(), profile["ee"].to_numpy()
    highest = np.maximum.accumulate(levels / xs.build_curve(experiment.quotes).discount(times))
    year = np.linspace(0, 1, 10_001)
    return levels.max(), np.interp(year, times, highest).mean()


def forwards_in_days(stream, count, days, width):
    for _ in range(count):
        dollars, maturity = stream.uniform(1e6, 1e7), stream.integers(5, days) / 365
        euros = dollars * USD.spot * stream.uniform(1 - width, 1 + width)
        sides = [("USD", dollars), ("EUR", euros)][:: stream.choice([1, -1])]
        yield xs.FxForward(*sides[0], *sides[1], maturity)


@pytest.mark.parametrize("seed", [0, 9, 11])
def test_forwards_that_fall_due_days_apart_in_a_long_book_have_their_peak(seed):
    trades = [*forwards_in_days(np.random.default_rng(seed), 6, 60, 0.002), VERY_LONG]
    experiment = experiment_in(TWO, trades, 8192, risks=())
    ours = xs.run(experiment)
    truth = peak_and_effective_epe(experiment, 2001, 0.17)
    assert (ours.peak_ee, ours.effective_epe) == pytest.approx(truth, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_a_one_way_agreement_has_its_peak_on_the_right_side_of_a_payment(seed):
    trades = list(forwards_in_days(np.random.default_rng(seed), 5, 360, 0.1))
    agreement = xs.Collateral(our_threshold=np.inf)
    experiment = experiment_in(TWO, [*trades, LONG], 8192, seed, collateral=agreement, risks=())
    ours = xs.run(experiment)
    truth = peak_and_effective_epe(experiment, 366, 1)
    assert (ours.peak_ee, ours.effective_epe) == pytest.approx(truth, rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_swaps_far_out_of_the_money_have_their_effective_epe_within_its_error(seed):
    stream = np.random.default_rng(seed)
    starts = stream.integers(1, 365, 8) / 365 * (np.arange(8) % 2)
    trades = [xs.Swap("payer", 1e7, 0.047, t, t + stream.integers(2, 11), 4) for t in starts]
    ours = xs.run(experiment_in(ONE, trades, 16_384, credit=WRONG_WAY, risks=())).measures.iloc[0]
    truth = xs.run(experiment_in(ONE, trades, risks=())).effective_epe
    assert 0 < ours["effective_epe_stderr"] < 0.03 * truth
    assert ours["effective_epe"] == pytest.approx(
        truth, rel=0.02, abs=3 * ours["effective_epe_stderr"]
    )


@pytest.mark.parametrize("frequency", ["weekly", "monthly", "quarterly"])
def test_exposure_that_grows_between_calls_has_the_peak_of_its_highest_tooth(frequency):
    agreement = xs.Collateral(call_frequency=frequency, their_threshold=3e4, our_threshold=3e4)
    trades = [xs.Swap("payer", 1e7, 0.03, 1, 2, 1)]
    experiment = experiment_in(ONE, trades, 8192, collateral=agreement, risks=())
    ours = xs.run(experiment)
    truth = peak_and_effective_epe(experiment, 367, 1.1)
    assert (ours.peak_ee, ours.effective_epe) == pytest.approx(truth, rel=0.02)


def test_initial_margin_leaves_a_hump_before_an_exercise():
    sold = xs.Bermudan(xs.Swap("payer", 2e7, 0.033, 0.25, 5.25, 1), [0.25], long_short="short")
    agreement = xs.Collateral(initial_margin=xs.InitialMargin(quantile=0.95))
    experiment = experiment_in(ONE, [sold], 32_768, collateral=agreement, risks=())
    peak, _ = peak_and_effective_epe(experiment, 367, 0.27)
    assert xs.run(experiment).peak_ee == pytest.approx(peak, rel=0.05)
