"""The route on paths. On each date: values, the agreement, payoffs, and then the pass back."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.history import History, Nodes
from xvasens.exposure.last_call import held_since_the_last_call
from xvasens.exposure.margin import Agreements
from xvasens.exposure.payoffs import Amounts, Difference, Payoffs
from xvasens.exposure.routes import Means, Request
from xvasens.exposure.values import Values
from xvasens.exposure.wrong_way import Defaults
from xvasens.models.credit import Credit
from xvasens.models.views import View, Views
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

    Their bonds are the `holdings`, and `nodes` the times for each one's `History`, if any.
    `credits` are the counterparties', if their default depends on the paths.
    """

    def __init__(
        self,
        positions: Positions,
        views: Views,
        holdings: Sequence[Holdings],
        agreements: Sequence[Collateral],
        nodes: Sequence[Nodes],
        credits: Sequence[Credit],
    ) -> None:
        self._positions, self._views, self._holdings = positions, views, holdings
        self.replicas = views.paths.shape[0]
        self._kind = agreements[0].kind if agreements else None
        self._agreements = cache(lambda first, stop: Agreements(agreements[first:stop]))
        self._terms, self._nodes = agreements, nodes
        self._histories: dict[int, History] | None = None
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
        if self._histories is None:
            self._histories = self._past(bool(request.with_risks))
        linear = self._linear(times, sets)
        in_measures = None if request.in_measures is None else request.in_measures[0]
        if in_measures is not None and len(self._shares) != in_measures.shape[2]:
            self._shares = np.zeros((in_measures.shape[2], positions.owners.size))

        levels, risks, pooled = [], [], []
        for group in self._groups(sets):
            values = Values(positions, group, self._views.on(times), linear, request.with_vega)
            default_weights = partial(self._defaults.weights, group, times, request.earlier)
            payoffs = Payoffs(values, *self._amounts(values, request), default_weights)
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

    def _linear(self, times: Array, sets: slice) -> Linear:
        """The linear flows of some sets, and the swaps that their swaptions enter."""
        positions = self._positions
        rows = slice(sets.start, positions.rows if any(positions.pricers[sets]) else sets.stop)
        return Linear([each.on(times, rows) for each in self._holdings])

    def _past(self, with_risks: bool) -> dict[int, History]:
        """Those of the sets under a minimum transfer. Sets that share a node share its basis."""
        positions = self._positions
        nodes = {n: own for n, own in enumerate(self._nodes) if any(self._terms[n].transfers)}
        histories = {
            owner: History(positions, owner, self._terms[owner], own, with_risks)
            for owner, own in nodes.items()
        }
        for time in sorted({time for each in nodes.values() for time in each.times.tolist()}):
            owners = [owner for owner, each in nodes.items() if time in each.times]
            times = np.array([time])
            linear = self._linear(times, slice(owners[0], owners[-1] + 1))
            for owner in owners:
                now, own = self._views.on(times), slice(owner, owner + 1)
                histories[owner].add_node(Values(positions, own, now, linear, with_vega=True))
        return histories

    def _held_since_the_last_call(
        self, values: Values, currency: int, asked_now: Linearised
    ) -> Linearised:
        """C of one set, from A(V) on the date of its values. Both are in units of the cash."""
        sets, now = values.sets, values.now

        def asked_at(times: Array) -> Linearised:
            view = now.once(times.tobytes(), lambda: View(now.paths, times))
            then = replace(values, now=view, linear=self._linear(times, sets))
            unit = then.cash(currency)
            return self._agreements(sets.start, sets.stop).asked(then.value, unit) / unit

        agreement, epoch = self._terms[sets.start], now.model.short_step
        return held_since_the_last_call(agreement, now.times, asked_now, asked_at, epoch)

    def _amounts(self, values: Values, request: Request) -> tuple[Amounts, list[Difference]]:
        """What the payoffs are made from."""
        kind, market, value = self._kind, values.market, values.value
        if not kind:
            return dict.fromkeys(("exposure", "negative_exposure", "borrowed", "lent"), value), []
        agreements = self._agreements(values.sets.start, values.sets.stop)
        currency = market.place(kind.currency)
        unit = values.cash(currency)
        close_out = replace(values.now, delay=kind.margin_period)
        closed_out = values.seen(close_out) if kind.margin_period else value
        growth = carry(market, close_out, currency) if currency and kind.margin_period else None
        margin = kind.has_initial_margin and agreements.initial_margin(values.volatility(0), unit)

        def amounts(held: Linearised) -> dict[str, Linearised]:
            funded, at_risk = value - held, closed_out - (held * growth if growth else held)
            found = {"borrowed": funded, "lent": funded, "collateral": held, "asked": asked}
            if not margin:
                return found | {"exposure": at_risk, "negative_exposure": at_risk}
            return found | {"exposure": at_risk - margin, "negative_exposure": at_risk + margin}

        held = asked = agreements.asked(value, unit)
        differences = []
        if self._histories and values.sets.start in self._histories:
            wanted = bool(request.with_risks), request.in_measures is not None
            gap, copies = self._histories[values.sets.start].gap(values, *wanted)
            held = asked - gap * unit
            for gaps, multiplier in copies:
                up, down = (amounts(asked - unit * each) for each in gaps)
                differences.append(Difference(up, down, multiplier))
        elif kind.has_history:
            held = self._held_since_the_last_call(values, currency, asked / unit) * unit
        return amounts(held) | ({"initial_margin": margin} if margin else {}), differences

    def _groups(self, sets: slice) -> Iterator[slice]:
        """A few sets of linear flows alone, or one that has other trades or a history."""
        pricers = self._positions.pricers
        most = 1 if self._nodes else max(_VALUES_AT_ONCE // np.prod(self._views.paths.shape), 1)
        first = sets.start
        for place in range(sets.start + 1, sets.stop + 1):
            if place == sets.stop or place - first == most or pricers[first] or pricers[place]:
                yield slice(first, place)
                first = place
