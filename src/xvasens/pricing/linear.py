"""Linear flows on the paths: values = coefficients @ basis, for many netting sets at once.

The pass back is the transposed product, weights @ basisᵀ. It gives the derivative by each
coefficient, whatever the number of trades or of quotes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from xvasens.base.arrays import Array
from xvasens.collocation.pillars import Pillars
from xvasens.models.gaussian import covariances
from xvasens.models.normals import Lognormals, Normals, Term
from xvasens.models.states import Paths, State
from xvasens.models.vegas import Basis
from xvasens.models.views import View
from xvasens.numerics.linearised import Linearised, total
from xvasens.numerics.sums import over_paths
from xvasens.pricing.coefficients import Coefficients
from xvasens.pricing.halts import Halts
from xvasens.pricing.readings import Gathered


class Linear:
    """The linear flows of some rows on one date, from the `coefficients` of each currency."""

    def __init__(self, coefficients: Sequence[Coefficients | Halts]) -> None:
        self._currencies = [c for c in coefficients if c.values.any() or c.are_held(c.rows)]
        ends = np.cumsum([0, *(each.values.shape[-1] for each in self._currencies)]).tolist()
        self._columns = list(map(slice, ends[:-1], ends[1:]))
        self.pillars = ends[-1]
        self._bases: dict[float, Basis] = {}
        self._halts: Linear | None = None
        if self._currencies:
            self._first_row = self._currencies[0].rows.start
            self._values = np.concatenate(
                [each.values for each in self._currencies], -1, dtype="f4"
            )

    def gross(self, rows: slice) -> Array:
        """The sum of each row's coefficients without their signs: shape (R or 1, S, 1)."""
        if not self._currencies:
            return np.zeros((1, 1, 1), dtype=np.float32)
        return np.abs(self._values[:, self._own(rows)]).sum(axis=-1, keepdims=True)

    def read(self, view: View, rows: slice, motion: int | None = None) -> Linearised | None:
        """Some rows' values, or their slopes ∂V/∂x by a motion's factor. None if all are 0."""
        found = self._read(view, rows, motion)
        if not view.delay:
            return found
        if self._halts is None:
            halts = (Halts.of(c.holdings, view.times, c.rows, view.delay) for c in self._currencies)
            self._halts = Linear(list(halts))
        return total([found, self._halts._read(view, rows, None)])

    def _read(self, view: View, rows: slice, motion: int | None) -> Linearised | None:
        if not self._currencies:
            return None
        basis = self._basis(view)
        factors = _loadings(basis, view, motion)
        amounts = self._values[:, self._own(rows)] * factors
        held = [
            columns
            for each, columns in zip(self._currencies, self._columns, strict=True)
            if amounts[..., columns].any() or (motion is None and each.are_held(rows))
        ]
        if not held:
            return None
        moving = np.flatnonzero(factors[..., held[0].start : held[-1].stop].any(axis=(0, 1)))
        used = slice(held[0].start + moving[0], held[0].start + moving[-1] + 1)

        def back(weights: Array, gathered: Gathered) -> None:
            replicas, kinds, count, _ = weights.shape
            sums = np.zeros((replicas, count, kinds, self.pillars), dtype=np.float32)
            sums[..., used] = over_paths(weights, basis.partials[:, used])
            for each, columns in zip(self._currencies, self._columns, strict=True):
                if columns in held:
                    by_coefficient = sums[..., columns] * factors[:, :, None, columns]
                    self._through_coefficients(each, rows, by_coefficient, gathered)
            if gathered.vegas:
                gathered.vegas.of_sums(basis, amounts, weights, sums)

        return Linearised(amounts[..., used] @ basis.partials[:, used], back=back)

    def _own(self, rows: slice) -> slice:
        return slice(rows.start - self._first_row, rows.stop - self._first_row)

    def _through_coefficients(
        self, coefficients: Coefficients | Halts, rows: slice, sums: Array, gathered: Gathered
    ) -> None:
        """From the derivatives by the coefficients, (R, S, p, F), to the risks and the shares."""
        by_market = coefficients.slopes()[:, self._own(rows)]
        if len(by_market) == 1:  # one product for each set then serves all replicas
            replicas, sets, kinds, columns = sums.shape
            by_set = sums.swapaxes(0, 1).reshape(sets, -1, columns) @ by_market[0]
            risks = by_set.reshape(sets, replicas, kinds, -1).swapaxes(0, 1)
        else:
            risks = sums @ by_market
        gathered.add(risks, coefficients.holdings.directions)
        if gathered.in_measures is not None:
            coefficients.pull(rows, gathered.in_measures @ sums)

    def _basis(self, view: View) -> Basis:
        """The deflated bonds of all currencies."""
        if view.delay not in self._bases:
            bonds = [part for each in self._currencies for part in _bonds(each, view)]
            self._bases[view.delay] = Basis(*bonds)
        return self._bases[view.delay]


def _bonds(coefficients: Coefficients | Halts, view: View) -> Iterator[Lognormals]:
    """The deflated bonds behind the coefficients, column by column."""
    currency = coefficients.holdings.currency
    rates, times = view.model.rates[currency], view.times[:, None]
    if isinstance(coefficients, Halts):
        state = view.stopped(rates, times + coefficients.elapsed)
        stopped = _stopped(view.paths, state, currency, coefficients.terms[None, :, None])
        yield _converted(stopped, view, currency)
        return
    pillars = coefficients.epoch.pillars
    yield view.once(pillars, partial(_pillar_bonds, pillars, view, currency))
    if coefficients.epoch.has_cash:
        cash = _stopped(view.paths, view.stopped(rates, times), currency, np.zeros((1, 1, 1)))
        yield _converted(cash, view, currency)
    if coefficients.stopped.stop:
        yield _converted(_past_rates(coefficients, view.paths), view, currency)


def _pillar_bonds(pillars: Pillars, view: View, currency: int) -> Lognormals:
    motions = view.model.motions([currency])
    state = view.state(motions)
    terms = pillars.maturities - state.times
    loadings = view.model.bond_loadings(motions, currency, terms[:, None])
    return Lognormals.exponentials(view.paths, Normals.log_martingales(state, loadings))


def _past_rates(coefficients: Coefficients, paths: Paths) -> Lognormals:
    """The rates' part of the bonds that have stopped by the date."""
    epoch = coefficients.epoch
    if epoch.stopped_bonds is None:
        currency = epoch.holdings.currency
        state = paths.state(paths.model.rates[currency], epoch.stops[None])
        epoch.stopped_bonds = _stopped(paths, state, currency, epoch.terms[None, :, None])
    every, own = epoch.stopped_bonds, coefficients.stopped
    ((state, loadings),) = every.normals.terms
    logs = Normals((Term(state[own], loadings[:, own]),), every.normals.shifts[:, own])
    return replace(every, normals=logs, partials=every.partials[:, own])


def _stopped(paths: Paths, state: State, currency: int, terms: Array) -> Lognormals:
    """The rates' part of some bonds. Each log's shift has its covariance with the exchange rate."""
    model = state.model
    motions = model.motions([currency])
    rates = model.rate_loadings(motions, currency, terms)
    others = rates / 2 + model.exchange_loadings(motions, currency)
    shifts = covariances(model.moments(motions, state.times), rates, others)[:, :, 0]
    logs = Normals((Term(state, model.rate_loadings(state.motions, currency, terms)),), shifts)
    return Lognormals.exponentials(paths, logs)


def _converted(rates: Lognormals, view: View, currency: int) -> Lognormals:
    """A stopped bond's rates have stopped, but its exchange rate has not."""
    if not currency:
        return rates
    motions = view.model.motions([currency])
    loadings = view.model.exchange_loadings(motions, currency)[None, None, None]
    logs = Normals.log_martingales(view.state(motions), loadings)
    return Lognormals(view.paths, rates.normals + logs, rates.partials * np.exp(logs.values()))


def _loadings(basis: Basis, view: View, motion: int | None) -> Array:
    """∂ log(bond) / ∂x for each column, by one motion's factor, or else 1: (R or 1, 1, F)."""
    if motion is None:
        return np.ones((1, 1, basis.partials.shape[1]), dtype=np.float32)
    factors = np.zeros((view.times.size, 1, basis.partials.shape[1]), dtype=np.float32)
    for columns, bonds in zip(basis.columns, basis.parts, strict=True):
        for state, loadings in bonds.normals.terms:
            if motion in state.motions and state is view.state(state.motions):
                factors[..., columns] += loadings[..., 2 * state.motions.index(motion)]
    return factors
