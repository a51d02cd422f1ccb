"""The collateral of one netting set on the paths, under a minimum transfer or a rounding.

The set is valued on some *nodes* in time, and `calls.py` carries the collateral C from each to the
next. A date goes on from the node before it. All amounts are in units of the cash.

The risks of C come from the copies of the paths in `probes.py`, which go through the same calls.
`features.py` says what their differences are worth.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.exposure.calls import Point, Stretch, echoes
from xvasens.exposure.features import OF_VOLATILITY, Responses, features_of
from xvasens.exposure.payments import Payments
from xvasens.exposure.probes import (
    LEVELLED,
    OWN,
    PROBED,
    TODAYS,
    UP_AND_DOWN,
    Draw,
    Probes,
    first_probes,
    move_of_today,
)
from xvasens.exposure.values import Values
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.numerics.linearised import Linearised, scaled_by
from xvasens.numerics.normal import quick_cdf
from xvasens.pricing.agreement import Collateral
from xvasens.pricing.block import Positions
from xvasens.pricing.readings import Gathered

# Below this share of the typical volatility, a path's own ∂ log s counts less and less.
_CALM = 0.4
# A gap soon forgets, if V moves by the minimum in so many years.
_SOON = 1 / 12


class Nodes(NamedTuple):
    """The `times` of a set's nodes, from 0 on; and the deviations of its payments on `dates`.

    If the set `has_options`, its volatility moves with its value, and both may come to 0.
    """

    times: Array
    dates: Array
    surprises: Array
    has_options: bool


class Copies(NamedTuple):
    """The `gaps` A(V) - C of two copies of the paths, shape (2, R, 1, m).

    `multiplier` has the value 0. Its derivative times the copies' difference adds to a payoff's.
    """

    gaps: Array
    multiplier: Linearised


class _Traces(NamedTuple):
    """For risks, a node's `features`, shape (R, F, m), and its `probes`."""

    features: Array
    probes: Probes


class _Node(NamedTuple):
    """At a `point`, what is `held`, shape (R, k, m): on the paths, and then on any copies."""

    point: Point
    held: Array
    traces: _Traces | None = None


class History:
    """Of the `owner` among some `positions`, under an `agreement`.

    Its `nodes` are added in order, from today on. A date has risks only if they are `with_risks`.
    """

    def __init__(
        self,
        positions: Positions,
        owner: int,
        agreement: Collateral,
        nodes: Nodes,
        with_risks: bool,
    ) -> None:
        self._agreement, self._times, self._with_risks = agreement, nodes.times, with_risks
        self._has_options = nodes.has_options
        self._is_levelled = True
        self._currency = positions.market.place(agreement.currency)
        self._payments = Payments(positions, owner, self._currency, nodes.dates, nodes.surprises)
        self._nodes: list[_Node] = []
        self._responses = Responses(nodes.times)

    def add_node(self, values: Values) -> None:
        """From the set's values at the node's time."""
        value, volatility, point = self._point(values)
        if self._nodes:
            start, node = self._nodes[-1].point, self._carried(self._nodes[-1], point, values)
        else:
            start, node = point, self._today(point, values)
        if node.traces:
            move = point.value - start.value
            self._responses.add(values, value, volatility, node.traces.features, move)
        self._nodes.append(node)

    def gap(
        self, values: Values, with_risks: bool, with_shares: bool
    ) -> tuple[Linearised, list[Copies]]:
        """A(V) - C on the date of some values, shape (R, 1, m); and the copies for its risks."""
        value, volatility, point = self._point(values)
        places = np.interp(point.times + SAME_DATE, self._times, np.arange(self._times.size))
        distinct, firsts = np.unique(places.astype(int), return_index=True)
        before = [self._nodes[place] for place in distinct]
        before = before if with_risks else [_Node(each.point, each.held[:, :1]) for each in before]
        node = self._carried(_by_replica(before, firsts), point, values)
        gap = self._agreement.asked(value.value) - node.held[:, OWN, None]
        if not node.traces:
            return Linearised(gap), []
        copies = self._copies(node, places, value, volatility if with_shares else None, values)
        return self._of_payments(point) + gap, list(copies)

    def _of_payments(self, point: Point) -> Linearised:
        """A 0 with the derivatives that recent payments without nodes give the gap at a point."""

        def back(weights: Array, gathered: Gathered) -> None:
            calls, taken = echoes(self._agreement, point, self._payments)
            now, then = (self._payments.uneven_risks(self._times, t) for t in (point.times, calls))
            risks = np.vecmat(taken, now[:, None] - then)
            counts = self._agreement.slope_of_asked(point.value[:, None, None])
            gathered.add((weights * counts).sum(axis=-1).mT[..., None] * risks[:, None, None])

        return Linearised(np.zeros_like(point.value[:, None]), back=back)

    def _copies(
        self,
        node: _Node,
        places: Array,
        value: Linearised,
        volatility: Linearised | None,
        values: Values,
    ) -> Iterator[Copies]:
        """Those of a date's node, which lies at some `places` among the others.

        The regression gives no trade's share. For those, pass the `volatility`: whatever scales it
        today is taken to have scaled the past moves of V alike.
        """
        assert node.traces
        features, probes = node.traces
        held = node.held.swapaxes(0, 1)[:, :, None]
        asked = self._agreement.asked(value.value)
        multiplier = probes.multiplier(self._responses, places)
        if volatility:
            regression = features[:, OF_VOLATILITY], self._responses.at(places)[:, OF_VOLATILITY]
            counts = probes.of_scale * probes.remembered
            multiplier += _unexplained(volatility, counts[:, None], *regression)
        yield Copies(asked - held[PROBED], multiplier)
        if not self._is_levelled:
            return

        nothing = np.zeros_like(value.value)
        moved = self._agreement.asked(value.value + (UP_AND_DOWN * probes.level)[..., None])
        yield Copies(
            moved - held[LEVELLED], value.through(nothing, 1 / (2 * probes.level[:, None]))
        )
        if self._agreement.balance is None:  # today's C moves with V(0)
            of_today = self._responses.of_today() + values.shares_of_today(self._currency)
            move = move_of_today(self._agreement, probes.level)
            yield Copies(asked - held[TODAYS], of_today * (nothing + 1 / (2 * move[:, None])))

    def _point(self, values: Values) -> tuple[Linearised, Linearised, Point]:
        """V and its volatility, and the same without their derivatives."""
        unit = values.cash(self._currency)
        value, volatility = values.value / unit, values.volatility(self._currency) / unit
        times = np.broadcast_to(values.now.times, len(value.value))
        return value, volatility, Point(times, value.value[:, 0], volatility.value[:, 0])

    def _today(self, point: Point, values: Values) -> _Node:
        """The default balance moves with V(0), unless its rounding is above a day's move of V.

        A set need not be levelled if its gap starts from 0, soon forgets, and sees only V's moves.
        """
        agreement, volatility = self._agreement, float(point.volatility[0, 0])
        held = agreement.rounded(agreement.asked(point.value))
        if agreement.balance is not None:
            held = np.full_like(held, agreement.balance)
        elif agreement.rounding > volatility / np.sqrt(DAYS_A_YEAR):
            self._agreement = agreement = replace(agreement, balance=float(held[0, 0]))
        is_slow = max(agreement.transfers) > volatility * np.sqrt(_SOON)
        sees_levels = agreement.has_thresholds or self._has_options
        self._is_levelled = is_slow or sees_levels or agreement.balance is not None
        if not self._with_risks:
            return _Node(point, held[:, None])
        features = features_of(values, point, point)
        probes, copies = first_probes(self._agreement, point, features, held, self._is_levelled)
        return _Node(point, copies.swapaxes(0, 1), _Traces(features, probes))

    def _carried(self, node: _Node, end: Point, values: Values) -> _Node:
        """From a node through the calls up to the end."""
        stretch = Stretch(self._agreement, node.point, end, self._has_options)
        before = node.held.swapaxes(0, 1)
        normals = values.now.paths.call_variates(float(end.times[0]))
        if not node.traces:
            held = stretch.made(before, node.point, end, self._payments, normals)
            return _Node(end, held.swapaxes(0, 1))

        at_start, probes = node.traces
        draw = Draw(stretch, probes, before, self._is_levelled, quick_cdf(normals[:, -1]))
        held = stretch.made(*draw.copies(), self._payments, normals)
        features = features_of(values, end, node.point)
        probes = draw.probes(len(self._nodes), at_start, features)
        return _Node(end, held.swapaxes(0, 1), _Traces(features, probes))


def _unexplained(
    volatility: Linearised, counts: Array, features: Array, responses: Array
) -> Linearised:
    """A 0 with the part of ∂ log s that the regression of `features.py` misses, times `counts`.

    Where the slope of V changes sign, s says nothing of the past moves, and counts less.
    """
    variances = volatility.value**2 + 1e-30
    counts = counts * np.minimum(variances / (_CALM**2 * variances.mean(axis=2, keepdims=True)), 1)

    def back(weights: Array, gathered: Gathered) -> None:
        sums = (weights * counts[:, None])[:, :, 0] @ features.mT
        gathered.add(-(sums @ responses)[:, None])

    by_volatility = volatility, scaled_by(counts / np.sqrt(variances))
    return Linearised(np.zeros_like(counts), by_volatility, back=back)


def _by_replica(parts: Sequence[Any], firsts: Array) -> Any:
    """Nodes, or parts of them, each of which serves the replicas from its first one on."""
    first, *others = parts
    if not others or first is None:
        return first
    if isinstance(first, tuple):
        return type(first)(*(_by_replica(each, firsts) for each in zip(*parts, strict=True)))
    runs = zip(parts, firsts, [*firsts[1:], None], strict=True)
    return np.concatenate([each[start:stop] for each, start, stop in runs])
