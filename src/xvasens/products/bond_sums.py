"""The one pricer of linear trades: a sum of exponentials in the state."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.curves.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.products.fixings import Fixings

# Exponentials are formed in tiles that stay in the processor's cache.
_TILE_SIZE, _TILE_STATES = 32_768, 32
# Dates are prepared together up to this many terms, and kept up to this many numbers.
_TERMS_AT_ONCE, _MOST_KEPT = 30_000, 6_000_000
# More flows than this are shared between dates, and a paid one vanishes by its exponent instead.
_MOST_COPIED, _VANISHED = 500, 400.0


class _Terms(NamedTuple):
    """r dates. A part has T terms: their weights, (r or 1, C, T), and (B, c), (r, T, 2)."""

    parts: list[tuple[Array, Array]]
    discounts: Array

    def values(self, dates: slice | list[int], rows: slice, states: Array) -> Array:
        """V on some of the dates, in some of the markets."""
        sums = (
            _exponential_sums(w[dates if len(w) > 1 else slice(1), rows], e[dates], states)
            for w, e in self.parts
        )
        return sum(sums) / self.discounts[dates, rows, None]


@dataclass(frozen=True, eq=False)
class BondSum:
    """V_i(t,x) = cash + Σ_j v_ij / P_i(0,t) · exp(-B_j x - c_j), over flows and running coupons.

    `values`, shape (C, J), are the present values of the flows on `dates`, and `cash[:, j]` is held
    when j of those have passed. The exponentials, which are the cost, serve all curves.
    """

    model: HullWhite
    curves: Curve
    dates: Array
    values: Array
    cash: Array
    fixings: Fixings
    rows: slice = field(default_factory=lambda: slice(None))
    _prepared: list[_Terms] = field(default_factory=list)
    _places: dict[float, tuple[int, int]] = field(default_factory=dict)

    def __call__(self, time: float, states: Array) -> Array:
        """See `Pricer`."""
        return self.on_dates(np.array([time]), states[None])[0]

    def under(self, rows: slice) -> "BondSum":
        """The pricer in some of the markets. It shares what has been prepared."""
        return replace(self, rows=rows)

    def on_dates(self, times: Array, states: Array) -> Array:
        """See `products.portfolio.on_dates`."""
        curves = len(self.values[self.rows])
        totals = np.empty((times.size, curves, states.shape[1]))
        groups: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for position, time in enumerate(times.tolist()):
            part, row = self._places.get(time, (-1, -1))
            groups[part].append((position, row))
        new = np.array([position for position, _ in groups.pop(-1, [])], dtype=int)
        for part, pairs in groups.items():
            some, rows = map(list, zip(*pairs, strict=True))
            own = slice(rows[0], rows[-1] + 1) if rows == [*range(rows[0], rows[-1] + 1)] else rows
            totals[some] = self._prepared[part].values(own, self.rows, states[some])
        step = max(_TERMS_AT_ONCE // (self.dates.size + 1), 1)
        for first in range(0, new.size, step):
            some = new[first : first + step].tolist()
            totals[some] = self._terms(times[some]).values(slice(None), self.rows, states[some])
        return totals

    def _terms(self, times: Array) -> _Terms:
        """Cash, flows and running coupons. They are kept, since most dates are priced again."""
        paid, time = self.dates.searchsorted(times + SAME_DATE), times[:, None]
        dates, flows = self.dates[paid.min() :], self.values[None, :, paid.min() :]
        discounts = self.curves.discount(times).T
        weights, loadings = [(self.cash[:, paid].T * discounts)[..., None]], [np.zeros(time.shape)]
        if self.fixings.fixing.size:
            indices, runs = self.fixings.running(times)
            weights.append((self.fixings.values[:, indices] * runs).swapaxes(0, 1))
            loadings.append(self.fixings.exposures(self.model, times, indices)[-1] * runs)
        bonds, is_paid = self.model.loading(np.maximum(dates - time, 0)), dates < time + SAME_DATE
        parts = []
        if dates.size > _MOST_COPIED:
            exponents = self._exponents(time, bonds)
            exponents[is_paid, 1] = _VANISHED
            parts.append((flows, exponents))
        else:
            weights.append(flows * ~is_paid[:, None])
            loadings.append(bonds)
        exponents = self._exponents(time, np.concatenate(loadings, axis=1))
        terms = _Terms([*parts, (np.concatenate(weights, axis=2), exponents)], discounts)
        size = terms.parts[-1][0][0].size + 2 * self.dates.size
        if len(self._places) * size < _MOST_KEPT:
            part = len(self._prepared)
            self._places.update({each: (part, row) for row, each in enumerate(times.tolist())})
            self._prepared.append(terms)
        return terms

    def _exponents(self, time: Array, loadings: Array) -> Array:
        return np.stack([loadings, self.model.convexity(time, loadings)], axis=-1)


def _exponential_sums(weights: Array, exponents: Array, states: Array) -> Array:
    """weights (r, C, T) @ exp(-B x - c), for states of shape (r, m)."""
    terms, count = exponents.shape[1], states.shape[1]
    factors = np.full((len(states), 2, count), -1.0)
    np.negative(states, out=factors[:, 0])
    totals = np.zeros((len(states), weights.shape[1], count))
    term_step = max(_TILE_SIZE // max(min(count, _TILE_STATES) * len(states), 1), 256)
    state_step = _TILE_SIZE // min(terms, term_step)
    for first_state in range(0, count, state_step):
        columns = slice(first_state, first_state + state_step)
        for first_term in range(0, terms, term_step):
            rows = slice(first_term, first_term + term_step)
            bonds = exponents[:, rows] @ factors[..., columns]
            totals[..., columns] += weights[..., rows] @ np.exp(bonds, out=bonds)
    return totals
