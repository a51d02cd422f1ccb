"""The route on paths. On each date: values, the agreement, payoffs, and then the pass back."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.calls import History
from xvasens.exposure.margin import Agreements
from xvasens.exposure.minimum_transfer import one_of
from xvasens.exposure.payoffs import Amounts, Payoffs
from xvasens.exposure.routes import Means, Request
from xvasens.exposure.values import Values
from xvasens.exposure.wrong_way import Defaults
from xvasens.models.credit import Credit
from xvasens.models.views import Views
from xvasens.numerics.linearised import Linearised
from xvasens.pricing.agreement import Collateral
from xvasens.pricing.block import Positions
from xvasens.pricing.coefficients import Holdings
from xvasens.pricing.linear import Linear
from xvasens.pricing.readings import carry

# So many values on paths are made at once, which keeps them in the processor's cache.
_VALUES_AT_ONCE = 660_000


class OnPaths:
    """A `Route`. Each of the `positions`' sets has an agreement of one kind, or none has any.

    Their bonds are the `holdings`, and `large_payments` are those of `remember_payments`. `credits`
    are the counterparties', if their default depends on the paths.
    """

    def __init__(
        self,
        positions: Positions,
        views: Views,
        holdings: Sequence[Holdings],
        agreements: Sequence[Collateral],
        large_payments: Sequence[Array],
        credits: Sequence[Credit],
    ) -> None:
        self._positions, self._views, self._holdings = positions, views, holdings
        self.replicas = views.paths.shape[0]
        self._kind = agreements[0].kind if agreements else None
        self._agreements = cache(lambda first, stop: Agreements(agreements[first:stop]))
        self._history = History(positions, agreements, large_payments)
        self._defaults = Defaults(views.paths, credits)
        self._shares = np.zeros((1, positions.owners.size))

    @property
    def fit_error(self) -> float:
        """See `Route`."""
        return max((each.fit_error for each in self._holdings), default=0.0)

    def steps(self, times: Array) -> Iterator[slice]:
        """See `Route`."""
        return (slice(date, date + 1) for date in range(len(times)))

    def means(self, request: Request) -> Means:
        """See `Route`."""
        positions, sets = self._positions, request.sets
        (times,) = request.times
        has_further_rows = positions.paid or any(positions.pricers[sets])
        rows = slice(sets.start, positions.rows if has_further_rows else sets.stop)
        linear = Linear([each.on(times, rows) for each in self._holdings])
        in_measures = None if request.in_measures is None else request.in_measures[0]
        if in_measures is not None and len(self._shares) != in_measures.shape[2]:
            self._shares = np.zeros((in_measures.shape[2], positions.owners.size))

        levels, risks, pooled = [], [], []
        for group in self._groups(sets):
            values = Values(positions, group, self._views.on(times), linear, request.with_vega)
            default_weights = partial(self._defaults.weights, group, times, request.earlier)
            payoffs = Payoffs(values, *self._amounts(values), default_weights)
            means = list(map(payoffs.mean, request.payoffs))
            own = slice(group.start - sets.start, group.stop - sets.start)
            counted = None if in_measures is None else in_measures[:, own]
            risks.append(payoffs.risks(means[: request.with_risks], counted, self._shares))
            levels.append(np.stack([each.levels for each in means], axis=-1))
            pooled.append(np.stack([each.pooled for each in means], axis=-1))
        return Means(
            np.hstack(levels)[None], np.hstack(risks)[None], np.vstack(pooled)[None], linear.pillars
        )

    def shares(self) -> Array:
        """See `Route`."""
        return self._shares + self._positions.shares_of_bonds(self._holdings)

    def _amounts(self, values: Values) -> tuple[list[tuple[Linearised | None, Amounts]], Amounts]:
        """Those of each case of the collateral, with its chance; and those of one that is drawn."""
        kind, market, value = self._kind, values.market, values.value
        if not kind:
            unsecured = dict.fromkeys(("exposure", "negative_exposure", "borrowed", "lent"), value)
            return [(None, unsecured)], unsecured
        agreements = self._agreements(values.sets.start, values.sets.stop)
        currency = market.codes.index(kind.currency) if kind.currency else 0
        unit = values.cash(currency)
        calls = self._history.calls(values, currency) if kind.has_calls else None
        close_out = replace(values.now, delay=kind.margin_period)
        closed_out = values.seen(close_out) if kind.margin_period else value
        growth = carry(market, close_out, currency) if currency and kind.margin_period else None
        margin = kind.has_initial_margin and agreements.initial_margin(values.volatility(0), unit)

        def amounts(held: Linearised) -> Amounts:
            funded, at_risk = value - held, closed_out - (held * growth if growth else held)
            found = {"borrowed": funded, "lent": funded, "collateral": held}
            if not margin:
                return found | {"exposure": at_risk, "negative_exposure": at_risk}
            sides = {"exposure": at_risk - margin, "negative_exposure": at_risk + margin}
            return found | sides | {"initial_margin": margin}

        cases = agreements.held(value, unit, calls)
        found = [(chance, amounts(held)) for held, chance in cases]
        if calls and len(cases) > 1:
            return found, amounts(one_of(cases, calls.variates.case))
        return found, found[0][1]

    def _groups(self, sets: slice) -> Iterator[slice]:
        """A few sets of linear flows alone, or one that has other trades."""
        pricers = self._positions.pricers
        at_once = _VALUES_AT_ONCE // (8 if self._kind and self._kind.has_calls else 1)
        most = max(at_once // np.prod(self._views.paths.shape), 1)
        first = sets.start
        for place in range(sets.start + 1, sets.stop + 1):
            if place == sets.stop or place - first == most or pricers[first] or pricers[place]:
                yield slice(first, place)
                first = place
