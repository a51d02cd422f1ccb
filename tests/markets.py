"""Small markets and shortcuts that the tests share."""

from pathlib import Path

import numpy as np

import xvasens as xs
from xvasens.exposure.errors import largest, normalised_error
from xvasens.revaluation.products.lsmc import LsmcPricer
from xvasens.revaluation.products.netting_set import net
from xvasens.revaluation.products.portfolio import value_at
from xvasens.revaluation.products.swaption import InductionPricer
from xvasens.revaluation.run.estimate import estimate
from xvasens.trades.book import resolve

ROOT = Path(__file__).resolve().parents[1]
MATURITIES = (1, 2, 3, 5, 7, 10, 20, 30)
RATES = {
    "paper": (0.0004, 0.0016, 0.0031, 0.0081, 0.0128, 0.0162, 0.0222, 0.0230),
    "negative": (-0.0075, -0.007, -0.0062, -0.0045, -0.003, -0.001, 0.002, 0.001),
    "inverted": (0.095, 0.088, 0.08, 0.071, 0.066, 0.061, 0.058, 0.055),
}
QUOTES = xs.Quotes(MATURITIES, RATES["paper"])
MODEL = xs.HullWhite(0.01, 0.02)
SWAP = xs.Swap("payer", 10_000, 0.02226, 0, 20, 2)
BERMUDAN = xs.Bermudan(SWAP, (1, 2, 3, 4, 5))
FLAT = {"quotes": xs.Quotes([1, 2, 3, 5, 10], [0.03] * 5, 1), "model": xs.HullWhite(0.03, 0.01)}
PAR_SWAP = xs.Swap("payer", 1e6, 0.03, 0, 5, 1)
NO_PATHS = xs.Collocation(tolerance=1e-4, expectation="quadrature")
CREDIT = xs.Credit(0.6, hazard=0.02, long_run_hazard=0.03, mean_reversion=0.3, volatility=0.12)


def option_of(bermudan, model, curves, inner=None):
    (swaption,) = net(resolve([bermudan]), [""]).options
    if inner:
        return LsmcPricer.solved(swaption, model, curves, inner)
    return InductionPricer(swaption, model, curves)


def problem_of(
    *trades,
    quotes=QUOTES,
    model=MODEL,
    credit=None,
    running_coupon="as_fixed",
    collateral=None,
    **simulation,
):
    return xs.Experiment(
        quotes=quotes,
        model=model,
        trades=trades or [SWAP],
        methods={"exact": xs.Exact()},
        simulation=xs.Simulation(**{"paths": 4000, "dates_per_year": 1} | simulation),
        credit=credit,
        collateral=collateral,
        running_coupon=running_coupon,
    ).problem()


def all_paths(recipe, field):
    return np.hstack([getattr(recipe.draw(block), field) for block in recipe.blocks])


def survival_paths(recipe):
    ratios = np.hstack([recipe.draw(block).defaults.survival_ratios[0] for block in recipe.blocks])
    return recipe.credit.survival(recipe.times)[:, None] * ratios


def price_today(option):
    return value_at(option, 0.0, np.zeros(1))[:, 0]


def profiles(problem, *methods):
    return list(estimate(problem, {str(k): method for k, method in enumerate(methods)}).values())


def exposures(problem, *methods):
    return [profile.exposure for profile in profiles(problem, *methods)]


def kappa(problem, ours, truth):
    return largest(normalised_error(ours.value[1:], truth.value[1:], problem.times))


def assert_close(ours, expected, share):
    """Each number is within a share of the largest expected one."""
    np.testing.assert_allclose(ours, expected, rtol=0, atol=share * np.abs(expected).max())


def assert_rows_close(ours, expected, share, floor=1e-3):
    """Each row is within a share of its own largest number, so that small quotes are checked too.

    No row is held to less than that share of `floor` times the largest number of all.
    """
    sizes = np.abs(expected).reshape(len(expected), -1).max(axis=1)
    for row, wanted, size in zip(ours, expected, sizes, strict=True):
        np.testing.assert_allclose(row, wanted, rtol=0, atol=share * max(size, floor * sizes.max()))


def assert_within_errors(estimate, expected, errors=4.5):
    gaps = np.abs(estimate.value - expected)
    allowed = errors * estimate.stderr + 1e-9 * np.abs(expected).max()
    np.testing.assert_array_less(gaps, allowed)
