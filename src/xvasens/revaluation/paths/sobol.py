"""Variance reduction: Sobol points in the directions that matter, and importance sampling."""

from collections.abc import Sequence

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.models.hull_white import HullWhite
from xvasens.revaluation.paths.blocks import CurrencyPaths

# Sobol coordinates go to at most so many directions of one Brownian motion, and of all together.
_DIRECTIONS = 48
_ALL_DIRECTIONS = 120
# A direction of the hazard rate matters as much as this later one of the short rate.
_HAZARD_RANKS = (1.5, 3.5, 6.5, 9.5)
_BONDS = 8
# What every date counts in the choice of directions, beside a share that falls from 1 to 0.
_LEAST_IMPORTANCE = 0.25


def antithetic_normals(stream: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Pseudo-random variates for the directions that Sobol points leave, with m paths last.

    Path m - 1 - j has minus the variates of path j, so their linear effect cancels. In SciPy's
    order of Sobol points those two are neighbours in the first coordinate, and so alike in value.
    """
    half = stream.standard_normal((*shape[:-1], (shape[-1] + 1) // 2))
    return np.concatenate([half, -half[..., ::-1]], axis=-1)[..., : shape[-1]]


def directions(times: Array, decisions: Array, maturity: float) -> Array:
    """The leading principal components of a Brownian motion on S dates: shape (S - 1, k).

    In turn, each is the direction of the variates that explains most of Σ importance · W(t)² over
    the dates. Those are the right singular vectors of the weighted map from variates to W. Dates
    count less as the trades' `maturity` nears. Those of `decisions`, where a payoff jumps, count as
    much as all the others together.
    """
    ends = times[1:]
    steps = np.diff(times)
    root_steps = np.sqrt(steps)[:, None]
    decided = np.unique(ends.searchsorted(decisions[decisions < ends[-1]] - SAME_DATE))

    # To save time they are sought only among slow waves, and the motion up to each early decision.
    # The first decomposition makes an orthonormal basis of those.
    frequencies = (np.arange(min(_DIRECTIONS, ends.size)) + 0.5) * np.pi / ends[-1]
    waves = np.cos(np.outer(ends - steps / 2, frequencies))
    ramps = np.less_equal.outer(np.arange(ends.size), decided[:_DIRECTIONS])
    basis, sizes, _ = np.linalg.svd(np.hstack([waves, ramps]) * root_steps, full_matrices=False)
    basis = basis[:, sizes > 1e-8 * sizes[0]]

    # A swap's value moves in proportion to the time that it has left. An FX trade's does not.
    left = 1 - ends / max(maturity, ends[-1])
    importance = steps * (left**2 + _LEAST_IMPORTANCE)
    importance /= importance @ ends
    importance[decided] += 1 / (ends[decided] * decided.size)
    motions = np.cumsum(basis * root_steps, axis=0) * np.sqrt(importance)[:, None]
    _, _, components = np.linalg.svd(motions, full_matrices=False)
    found = basis @ components[:_DIRECTIONS].T
    if decided.size:
        # Sobol points follow a jump far better along an axis than across several. Every path meets
        # the first decision, so the motion up to that gets the first direction.
        axes, _ = np.linalg.qr(np.hstack([ramps[:, :1] * root_steps, found]))
        found = axes[:, : found.shape[1]]
    # The sign of a singular vector may differ between processors, so we let each start upwards.
    return found * np.where((np.sqrt(steps) * np.exp(-ends)) @ found < 0, -1, 1)


def overwrite(
    axes: Array, motions: Sequence[Array], hazard: Array, further: int, stream: np.random.Generator
) -> tuple[Array, Array]:
    """Give each motion's variates, shape (S - 1, m), Sobol values along the `directions`.

    The first Sobol coordinates are the most even, so they go to the first component of every
    motion, then to the second, and so on. `hazard` is one more motion, or empty. Returns a uniform
    variate for the choice of a bond, shape (m,), and `further` normal variates, (further, m).
    """
    count = min(axes.shape[1], _ALL_DIRECTIONS // len(motions))
    # Each variate gets a rank, and the lowest ranks get the first coordinates. Component k has the
    # rank k. The further variates come before all, and the bond after the first components.
    ranks = [np.arange(count)] * len(motions)
    ranks += [np.array(_HAZARD_RANKS[:count] if hazard.size else ()), np.full(further, -1)]
    coordinates = np.argsort(np.argsort(np.concatenate([*ranks, [0.5]]), kind="stable"))

    sobol = scipy.stats.qmc.Sobol(coordinates.size, bits=30, rng=stream)
    uniforms = sobol.random(motions[0].shape[1]).T[coordinates] + 2.0**-31
    *components, last, bonds = np.split(uniforms, np.cumsum([len(each) for each in ranks]))
    for variates, wanted in zip([*motions, hazard], components, strict=True):
        if wanted.size:
            own = axes[:, : len(wanted)]
            variates += own @ (scipy.special.ndtri(wanted) - own.T @ variates)
    return bonds[0], scipy.special.ndtri(last)


class AnnuityMeasure:
    """The numeraire is an equal mix of bonds from today to `maturity`, each banked when it is due.

    The discount factor of a late date is mostly made of rare paths of low rates, and so is a long
    bond. Relative to this numeraire every cash flow stays moderate, on all dates at once. Its
    measure is the mixture of the bonds' forward measures.
    """

    def __init__(self, rate: HullWhite, times: Array, maturity: float) -> None:
        # They are evenly spaced, and on a date of the paths unless they lie beyond the last.
        even = np.linspace(0, maturity, _BONDS)
        nearest = times[np.abs(even[:, None] - times).argmin(axis=1)]
        terms = np.where(even > times[-1], even, nearest) - times[:, None]
        self._is_alive = terms > -SAME_DATE
        self._loadings = rate.loading(np.maximum(terms, 0))
        self._convexities = rate.convexity(times[:, None], self._loadings)

    def shifts(self, factors: Array, uniforms: Array) -> Array:
        """What the variates of m paths gain under the bond that each picks: shape (S - 1, 2, m).

        By Girsanov's theorem that is their covariance with the log of the discounted bond, which
        moves by -(B Δx + Δ∫x) until it is due. `factors` turn a step's variates into those two.
        """
        exposures = np.stack([self._loadings, self._is_alive], axis=1)[1:]
        return (-factors.mT @ exposures).take((uniforms * _BONDS).astype(int), axis=2)

    def weights(self, paths: CurrencyPaths) -> Array:
        """The density of the bank-account measure: 1 over the discounted numeraire, (S, m)."""
        weights = np.empty(paths.states.shape)
        bonds = np.empty((_BONDS, paths.states.shape[1]))
        for row, is_alive in enumerate(self._is_alive):
            alive = slice(_BONDS - is_alive.sum(), None)  # the others keep their last value
            exponents = paths.log_deflators[row] - self._convexities[row, alive, None]
            exponents -= np.outer(self._loadings[row, alive], paths.states[row])
            np.exp(exponents, out=bonds[alive])
            weights[row] = _BONDS / bonds.sum(axis=0)
        return weights
