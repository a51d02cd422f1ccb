"""The route on paths. On each date: values, the agreement, payoffs, and then the pass back."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.held import amounts_with_history
from xvasens.exposure.history import History, Nodes
from xvasens.exposure.last_call import LastCalls
from xvasens.exposure.margin import Agreements, Secured
from xvasens.exposure.payoffs import Amounts, Difference, Payoffs
from xvasens.exposure.routes import Means, Request, Rest
from xvasens.exposure.twins import ITSELF, TWINS, Twin
from xvasens.exposure.values import Values
from xvasens.exposure.wrong_way import Defaults
from xvasens.models.credit import Credit
from xvasens.models.views import View, Views
from xvasens.pricing.agreement import Collateral
from xvasens.pricing.block import Positions
from xvasens.pricing.coefficients import Holdings
from xvasens.pricing.linear import Linear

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
        self._agreements = cache(lambda first, stop: Agreements(agreements[first:stop]))
        self._terms, self._nodes = agreements, nodes
        self._under_minimums = {
            n: own for n, own in enumerate(nodes) if any(agreements[n].transfers)
        }
        self._histories: dict[int, dict[int, History]] = {}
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
        if self._under_minimums and not self._histories:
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

    def finish(self) -> Rest:
        """See `Route`."""
        positions = self._positions
        risks = np.zeros((self.replicas, positions.sets, len(self._shares), positions.market.size))
        for owner, values in self._on_nodes() if self._histories else ():
            history = self._histories[owner][ITSELF]
            risks[:, owner] += history.pull_back(Twin.of(values, ITSELF), self._shares)
        return Rest(risks, self._shares + positions.shares_of_bonds(self._holdings))

    def _linear(self, times: Array, sets: slice) -> Linear:
        """The linear flows of some sets, and the swaps that their swaptions enter."""
        positions = self._positions
        rows = slice(sets.start, positions.rows if any(positions.pricers[sets]) else sets.stop)
        return Linear([each.on(times, rows) for each in self._holdings])

    def _past(self, with_risks: bool) -> dict[int, dict[int, History]]:
        """The histories of the sets under a minimum transfer: of each one's paths and its twins."""
        positions, paths = self._positions, self._views.paths
        histories = {}
        for owner, nodes in self._under_minimums.items():
            made = partial(History, positions, owner, paths, self._terms[owner], nodes)
            twins = TWINS if with_risks and positions.swaptions(owner) else ()
            histories[owner] = {ITSELF: made(with_risks)} | {side: made(False) for side in twins}
        for owner, values in self._on_nodes():
            for side, history in histories[owner].items():
                history.add_node(Twin.of(values, side))
        return histories

    def _on_nodes(self) -> Iterator[tuple[int, Values]]:
        """Each set under a minimum on each of its nodes, in order. Sets share a time's basis."""
        nodes = self._under_minimums
        for time in sorted({time for each in nodes.values() for time in each.times.tolist()}):
            owners = [owner for owner, each in nodes.items() if time in each.times]
            times = np.array([time])
            now = self._views.on(times)
            linear = self._linear(times, slice(owners[0], owners[-1] + 1))
            for owner in owners:
                own = slice(owner, owner + 1)
                yield owner, Values(self._positions, own, now, linear, with_vega=True)

    def _earlier(self, values: Values, times: Array) -> Values:
        """Those of the same sets at earlier times."""
        view = values.now.once(times.tobytes(), lambda: View(values.now.paths, times))
        return replace(values, now=view, linear=self._linear(times, values.sets))

    def _amounts(self, values: Values, request: Request) -> tuple[Amounts, list[Difference]]:
        """What the payoffs are made from."""
        if not self._terms:
            names = "exposure", "negative_exposure", "borrowed", "lent"
            return dict.fromkeys(names, values.value), []
        owner = values.sets.start
        if self._nodes:
            earlier, histories = partial(self._earlier, values), self._histories.get(owner, {})
            terms, now = self._terms[owner], values.now
            calls = LastCalls(terms, now.times, now.model.short_step, self._nodes[owner].missed)
            return amounts_with_history(values, earlier, terms, calls, histories, request)
        secured = Secured(values, self._agreements(owner, values.sets.stop))
        return secured.amounts(secured.asked), []

    def _groups(self, sets: slice) -> Iterator[slice]:
        """A few sets of linear flows alone, or one that has other trades or a history."""
        pricers = self._positions.pricers
        most = 1 if self._nodes else max(_VALUES_AT_ONCE // np.prod(self._views.paths.shape), 1)
        first = sets.start
        for place in range(sets.start + 1, sets.stop + 1):
            if place == sets.stop or place - first == most or pricers[first] or pricers[place]:
                yield slice(first, place)
                first = place
