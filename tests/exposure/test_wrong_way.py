"""Wrong-way risk under collateral and in two currencies, against Euler steps of the hazard rate."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from markets import assert_close
from textbook.exposure import OnDate
from textbook.trades import pieces_of
from textbook_cases import EUR, ONE, TWO, experiment_in, profiles_on

import xvasens as xs

CREDIT = xs.Credit(
    0.6, hazard=0.2, long_run_hazard=0.2, mean_reversion=0.5, volatility=0.35, correlation=0.8
)
SWAP = xs.Swap("payer", 1e6, 0.03, 0, 4, 1)
STEPS = np.linspace(0, 1.5, 31)


def default_density(paths):
    """y(t) exp(-∫y) on each path at the last step. The short rate's η dW is dx + λ x dt."""
    own = np.random.default_rng(3).standard_normal((STEPS.size - 1, paths.size))
    hazard, integral = np.full(paths.size, CREDIT.hazard), 0.0

    def motion(time):
        integral = paths.variable("integral", "", time)
        return (paths.state("", time) + EUR.speed * integral) / EUR.volatility

    for (start, end), normals in zip(pairwise(STEPS), own, strict=True):
        length, correlation = end - start, CREDIT.correlation
        move = correlation * (motion(end) - motion(start))
        move += np.sqrt((1 - correlation**2) * length) * normals
        drift = CREDIT.mean_reversion * (CREDIT.long_run_hazard - hazard) * length
        milstein = CREDIT.volatility**2 / 4 * (move**2 - length)
        later = np.abs(hazard + drift + CREDIT.volatility * np.sqrt(hazard) * move + milstein)
        integral += (hazard + later) / 2 * length
        hazard = later
    return hazard * np.exp(-integral)


@pytest.mark.parametrize(
    ("market", "swap", "agreement"),
    [
        (ONE, SWAP, xs.Collateral(their_threshold=2e4, our_threshold=2e4)),
        (TWO, replace(SWAP, currency="USD", fixed_rate=0.04), None),
    ],
    ids=["collateral", "currencies"],
)
def test_the_exposure_at_default_and_its_sensitivities(market, swap, agreement):
    time, margin_period = STEPS[-1], agreement.margin_period if agreement else 0.0
    date = OnDate(market, pieces_of(swap), time, margin_period, 14, further_dates=STEPS)
    density = default_density(date.paths)
    truth = date.with_slopes(lambda each: date.exposures(agreement, each, density)[0])

    experiment = experiment_in(market, [swap], 16_384, collateral=agreement, credit=CREDIT)
    profile = profiles_on(STEPS[3::3], experiment)["default"]
    _, survivors, excess = profile.survivors.value[..., -1]
    ours = CREDIT.survival(time) * (CREDIT.hazard_at(time) * survivors + excess)
    independent = density.mean() * profile.exposure.value[0, -1]
    assert profile.route == "Sobol paths"
    assert truth[0] > 1.15 * independent
    assert_close(ours[0], truth[0], 0.015)
    assert_close(ours[1:], truth[1:], 0.02)
