"""The weights of `exposure/contributions.py` without paths, for a netting set without options."""

import numpy as np

from xvasens.exposure.contributions import (
    STANDARD_STATES,
    Contributions,
    MeasureWeights,
    StateWeights,
)
from xvasens.models.margin_period import CELLS, cell_middles
from xvasens.numerics.normal import cdf, density
from xvasens.one_factor.close_out import CloseOut
from xvasens.one_factor.collateral import Move
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Valuation

# Each integrand's side, and whether the trades count at their close-out.
_INTEGRANDS = {
    "exposure": (+1, True),
    "negative_exposure": (-1, True),
    "borrowed": (+1, False),
    "lent": (-1, False),
}


def pathless_contributions(
    problem: Problem, valuation: Valuation, weights: MeasureWeights
) -> Contributions:
    """The contributions for a problem in the base market.

    Given a state, the amount at risk is taken as normal. It is blurred by the running coupons, by
    the move up to the close-out, and by the spacing of the states. If Y is any of those, then
    E[Y; amount > 0] is Cov(Y, amount) times the amount's density at 0 (Stein's lemma).

    Let a state have the discounted chance p, and the share q = 1 - C'(V) of a change be unsecured.
    The amount is z deviations above 0, and has the density f there. Then for EE, with the running
    coupons' deviation s, the move Δ, its surprise ξ, and a cell's noise ε,

        levels = p q Φ(z)          running = Σ p f q² s²
        slopes = p f Cov(Δ, ξ)     cells = Σ p f Cov(Δ, ε).
    """
    (book,) = valuation.books
    dates = np.arange(problem.times.size)
    agreement = problem.agreement
    states = problem.forward_means[:, None] + np.outer(problem.deviations, STANDARD_STATES)
    values = book.values.surrogate(dates, states)[:, 0]
    noise = problem.running.law.scale[0, :, None] * problem.running.shape(dates[:, None], states)
    amounts = values - agreement.held(values) if agreement else values
    unsecured = 1 - agreement.held_slope(values) if agreement else np.ones(values.shape)
    of_spacing = np.gradient(values, axis=1) ** 2 / 12  # V is uniform between two states
    variances = unsecured**2 * (noise**2 + of_spacing) + 1e-100

    # Of the move Δ up to the close-out, given each state: E Δ, Var Δ and Cov(Δ, ξ).
    drift, move_variance, with_surprise = np.zeros((3, *values.shape))
    of_surprise, with_the_rest = np.zeros((2, dates.size, CELLS))
    length = problem.margin_period
    if length:
        close_out = CloseOut(problem, dates, states, count=3)
        moves = close_out.values(book) - values[:, None]
        move = Move.of(moves, close_out.chances, close_out.further_variance(close_out.kernel(book)))
        drift = move.mean[:, 0]
        move_variance = move.deviation[:, 0] ** 2
        with_surprise = np.tensordot(close_out.chances, close_out.surprises * moves[:, :, 0], 1)
        # The noise ε of a cell of the period enters Δ through ξ, and through the kernel k:
        #     Cov(Δ, ε) = Cov(Δ, ξ) Cov(ξ, ε) / Var ξ + k Var ε
        #               = with_surprise · of_surprise + with_the_rest.
        cells = close_out.cell_deviations
        decays = problem.rate.decay(length - cell_middles(0, length))
        of_surprise = cells**2 * decays / (np.vecdot(cells**2, decays**2)[:, None] + 1e-300)
        with_the_rest = (cells[:, None] * close_out.kernel(book))[:, 0]

    masses = np.exp(-0.5 * STANDARD_STATES**2)
    masses = np.outer(problem.discounts[0], masses / masses.sum())
    found = StateWeights.zeros(len(weights["exposure"]), dates.size)
    for name, by_measure in weights.items():
        side, at_default = _INTEGRANDS[name]
        deviations = np.sqrt(variances + move_variance if at_default else variances)
        distances = np.clip((amounts + drift if at_default else amounts) / deviations, -35, 35)
        densities = side * masses * density(distances) / deviations
        found.levels[:] += by_measure[..., None] * (masses * unsecured * cdf(side * distances))
        found.running[:] += by_measure * np.sum(densities * (unsecured * noise) ** 2, axis=1)
        if at_default:
            found.slopes[:] += by_measure[..., None] * (densities * with_surprise)
            by_cell = np.vecdot(densities, with_surprise)[:, None] * of_surprise
            by_cell += densities.sum(axis=1, keepdims=True) * with_the_rest
            found.cells[:] += by_measure[..., None] * by_cell
    return Contributions([found], np.zeros((len(found.levels), 0)))
