"""The peaks and the effective EPE on paths, against dense profiles and identities."""

from dataclasses import replace

import numpy as np
import pytest
from textbook_cases import ONE, TWO, USD, experiment_in

import xvasens as xs

LONG = xs.Swap("payer", 1e6, 0.03, 0, 6, 2)
WRONG_WAY = xs.Credit(0.6, 0.02, 0.02, 0.3, 0.1, 0.1)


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


@pytest.mark.parametrize("seed", range(3))
def test_a_book_that_pays_on_many_days_has_the_peaks_of_its_daily_profile(seed):
    """A floating coupon is largest on the paths that make the peak, and so are its spikes."""
    stream = np.random.default_rng(seed)
    trades = []
    for number in range(24):
        start, years = stream.integers(1, 365) / 365, int(stream.integers(1, 5))
        side, notional = stream.choice(["payer", "receiver"]), stream.uniform(1e6, 3e7)
        terms = stream.uniform(0.02, 0.04), start, start + years, 1
        trades.append(xs.Swap(side, notional, *terms, currency=("EUR", "USD")[number % 2]))
    experiment = experiment_in(TWO, trades, 8192, risks=(), pfe=[0.95])
    ours = xs.run(experiment)

    daily = xs.run(replace(experiment, simulation=xs.Simulation(8192, 1, 365, horizon=3)))
    assert ours.peak_ee == pytest.approx(daily.exposure["ee"].max(), rel=0.01)
    assert ours.peak_pfe == pytest.approx(daily["potential_exposure"]["pfe"].max(), rel=0.015)
