"""The one pricer of linear trades: a sum of exponentials in the state."""

from bisect import bisect_right
from dataclasses import dataclass, field, replace
from itertools import pairwise, repeat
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
    """r dates. A part has T terms: their weights, (r or 1, C, T), and (B, c), (r, 2, T)."""

    parts: list[tuple[Array, Array]]
    discounts: Array

    def values(self, dates: slice | Array, rows: slice, states: Array) -> Array:
        """V on some of the dates, in some of the markets."""
        factors = np.empty((*states.shape, 2))
        factors[..., 0], factors[..., 1] = -states, -1
        discounts = self.discounts[dates, rows, None]
        totals = np.zeros((*discounts.shape[:2], states.shape[1]))
        for weights, exponents in self.parts:
            own = weights[dates if len(weights) > 1 else slice(1), rows]
            _add_exponentials(totals, own, exponents[dates], factors)
        totals /= discounts
        return totals


@dataclass(frozen=True, eq=False)
class BondSum:
    """V_i(t,x) = cash + Σ_j v_ij / P_i(0,t) · exp(-B_j x - c_j), over flows and running coupons.

    `values`, shape (C, J), are the present values of the flows on `dates`, and `cash[:, j]` is held
    when j of those have passed, if any is. The exponentials, which are the cost, serve all curves.
    """

    model: HullWhite
    curves: Curve
    dates: Array
    values: Array
    cash: Array | None
    fixings: Fixings
    rows: slice = field(default_factory=lambda: slice(None))
    _prepared: list[_Terms] = field(default_factory=list)
    _firsts: list[int] = field(default_factory=lambda: [0])
    _places: dict[float, int] = field(default_factory=dict)

    def __call__(self, time: float, states: Array) -> Array:
        """See `Pricer`."""
        return self.on_dates(np.array([time]), states[None])[0]

    def under(self, rows: slice) -> "BondSum":
        """The pricer in some of the markets. It shares what has been prepared."""
        return replace(self, rows=rows)

    def prepare(self, times: Array) -> None:
        """Lay out the terms of some dates together, if they are few enough."""
        if times.size <= self._dates_at_once:
            self._terms(times)

    def on_dates(self, times: Array, states: Array) -> Array:
        """See `products.portfolio.on_dates`."""
        places = list(map(self._places.get, times.tolist(), repeat(-1)))
        lowest, highest = min(places), max(places)
        if highest < 0 and times.size <= self._dates_at_once:
            return self._terms(times).values(slice(None), self.rows, states)
        part = bisect_right(self._firsts, lowest) - 1
        if lowest >= 0 and highest < self._firsts[part + 1]:
            first, rows = self._firsts[part], [*range(lowest, highest + 1)]
            own = slice(lowest - first, highest + 1 - first)
            dates = own if places == rows else np.array(places) - first
            return self._prepared[part].values(dates, self.rows, states)
        # Dates that were prepared together stay together, and new ones are taken a few at a time.
        step = self._dates_at_once
        groups = [bisect_right(self._firsts, p) or -(n // step) for n, p in enumerate(places)]
        cuts = [0, *np.flatnonzero(np.diff(groups)) + 1, times.size]
        return np.concatenate([self.on_dates(times[a:b], states[a:b]) for a, b in pairwise(cuts)])

    @property
    def _dates_at_once(self) -> int:
        return max(_TERMS_AT_ONCE // (self.dates.size + 1), 1)

    def _terms(self, times: Array) -> _Terms:
        """Flows, running coupons and cash. They are kept, since most dates are priced again."""
        paid, time = self.dates.searchsorted(times + SAME_DATE), times[:, None]
        first, discounts = paid.min(), self.curves.discount(times).T
        terms, flows = self.dates[first:] - time, self.values[None, :, first:]
        bonds, is_due = self.model.loading(np.maximum(terms, 0)), terms >= SAME_DATE
        parts, weights, loadings = [], [], []
        if terms.shape[1] > _MOST_COPIED:
            parts.append((flows, self._exponents(time, bonds)))
            parts[0][1][:, 1][~is_due] = _VANISHED
        else:
            weights, loadings = [flows * is_due[:, None].astype(float)], [bonds]
        if self.fixings.fixing.size:
            indices, runs = self.fixings.running(times)
            weights.append((self.fixings.values.take(indices, axis=1) * runs).swapaxes(0, 1))
            loadings.append(self.fixings.exposures(self.model, times, indices)[-1] * runs)
        if self.cash is not None:
            weights.append((self.cash[:, paid].T * discounts)[..., None])
            loadings.append(0 * time)
        if weights:
            exponents = self._exponents(time, np.concatenate(loadings, axis=1))
            parts.append((np.concatenate(weights, axis=2), exponents))
        count, size = self._firsts[-1], parts[-1][0][0].size + 2 * self.dates.size
        if count * size < _MOST_KEPT:
            self._places.update(zip(times.tolist(), range(count, count + times.size), strict=True))
            self._prepared.append(_Terms(parts, discounts))
            self._firsts.append(count + times.size)
        return _Terms(parts, discounts)

    def _exponents(self, time: Array, loadings: Array) -> Array:
        exponents = np.empty((time.size, 2, loadings.shape[1]))
        exponents[:, 0], exponents[:, 1] = loadings, self.model.convexity(time, loadings)
        return exponents


def _add_exponentials(totals: Array, weights: Array, exponents: Array, factors: Array) -> None:
    """totals += weights (r, C, T) @ exp(-B x - c), where `factors` are (-x, -1): (r, m, 2)."""
    terms, (dates, count, _) = exponents.shape[2], factors.shape
    term_step = max(_TILE_SIZE // max(min(count, _TILE_STATES) * dates, 1), 256)
    state_step = _TILE_SIZE // max(min(terms, term_step), 1)
    for first_state in range(0, count, state_step):
        states = slice(first_state, first_state + state_step)
        for first_term in range(0, terms, term_step):
            some = slice(first_term, first_term + term_step)
            bonds = factors[:, states] @ exponents[..., some]
            totals[..., states] += weights[..., some] @ np.exp(bonds, out=bonds).mT
