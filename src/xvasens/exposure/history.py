"""The collateral of one netting set on the paths, under a minimum transfer or a rounding.

The set is valued on some *nodes* in time, and `calls.py` carries the collateral C from each to the
next. A date goes on from the node before it. All amounts are in units of the cash.

The risks of C come from the copies of the paths in `copies.py`, which go through the same calls.
`second_pass.py` says what their differences are worth to the integrals, and `regression.py` to a
monitoring date.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.exposure.calls import Point, Stretch, absorbed_by_calls
from xvasens.exposure.copies import (
    LEVELLED,
    OWN,
    PROBED,
    TODAYS,
    UP_AND_DOWN,
    Moves,
    first_copies,
    has_todays,
    is_levelled,
    with_fixed_balance,
)
from xvasens.exposure.payments import Payments
from xvasens.exposure.probes import Draw, Probes, no_probes
from xvasens.exposure.regression import Regression
from xvasens.exposure.routes import Request
from xvasens.exposure.second_pass import SecondPass
from xvasens.exposure.values import Values
from xvasens.models.states import Paths
from xvasens.numerics.linearised import Linearised
from xvasens.numerics.normal import quick_cdf
from xvasens.pricing.agreement import Collateral
from xvasens.pricing.block import Positions
from xvasens.pricing.readings import Gathered


class Nodes(NamedTuple):
    """The `times` of a set's nodes, from 0 on; and the `surprises` of its payments.

    Those are their deviations. If the set `has_options`, its volatility moves with its value.
    `missed` are the dates of the payments that fall on the day of a call, but after it.
    """

    times: Array
    payment_dates: Array
    surprises: Array
    has_options: bool
    missed: Array


class Copies(NamedTuple):
    """By how much the gaps A(V) - C of two copies of the paths are `wider`: (2, R, 1, m).

    The `multiplier`'s derivative times the copies' difference adds to a payoff's.
    """

    wider: Array
    multiplier: Linearised


class _Node(NamedTuple):
    """At a `point`, what is `held`, shape (R, k, m): on the paths, and then on any copies.

    For risks it has `probes`.
    """

    point: Point
    held: Array
    probes: Probes | None = None


class History:
    """Of the `owner` among some `positions`, on some `paths`, under an `agreement`.

    All its `nodes` are added first, from today on. A date has risks only if they are `with_risks`.
    """

    def __init__(
        self,
        positions: Positions,
        owner: int,
        paths: Paths,
        agreement: Collateral,
        nodes: Nodes,
        with_risks: bool,
    ) -> None:
        self._paths, self._stated, self._with_risks = paths, agreement, with_risks
        self._times, self._has_options = nodes.times, nodes.has_options
        self._currency = positions.market.place(agreement.currency)
        self._payments = Payments(
            positions, owner, self._currency, nodes.payment_dates, nodes.surprises
        )
        self._points: list[Point] = []
        self._regression, self._second_pass = Regression(nodes.times), SecondPass(nodes.times.size)

    def add_node(self, values: Values) -> None:
        """From the set's values at the node's time."""
        value, volatility, point = self._point(values)
        if self._with_risks:
            start = self._points[-1] if self._points else point
            self._regression.add(values, value, volatility, point, start)
        self._points.append(point)

    def pull_back(self, values: Values, shares: Array) -> Array:
        """Once all dates are done, a node's part in the integrals' risks and the trades' `shares`.

        The node has these values. The risks have the shape (R, M, n).
        """
        value, volatility, point = self._point(values)
        node = int(self._times.searchsorted(point.times[0]))
        return self._second_pass.pull_back(node, [value, volatility], values, shares)

    def gap(self, values: Values, request: Request) -> tuple[Linearised, list[Copies]]:
        """A(V) - C after a call at the time of some values, (R, 1, m); and its risks' copies."""
        value, volatility, point = self._point(values)
        start = self._before(point.times, self._with_risks and bool(request.with_risks))
        node = self._carried(start, point, number=self._times.size)
        gap = Linearised(self._agreement.asked(value.value) - node.held[:, OWN, None])
        if not node.probes:
            return gap, []
        is_of_the_integrals = request.in_measures is not None
        if is_of_the_integrals:
            of_probes = self._second_pass.of_probes(node.probes, value, volatility)
            of_today = self._second_pass.of_today(self._paths.shape)
        else:
            of_probes = self._regression.of_probes(node.probes, values, point, start.point)
            of_today = self._regression.of_today()
            gap += self._of_payments(point)
        return gap, self._copies(node, value, of_probes, of_today)

    @cached_property
    def _agreement(self) -> Collateral:
        return with_fixed_balance(self._stated, self._points)

    @cached_property
    def _moves(self) -> Moves:
        return Moves.of(self._agreement, self._points)

    @cached_property
    def _is_levelled(self) -> bool:
        return is_levelled(self._agreement, self._points)

    @cached_property
    def _nodes(self) -> list[_Node]:
        """Each with the collateral that the calls up to it leave."""
        agreement, today = self._agreement, self._points[0]
        if self._with_risks:
            held = first_copies(agreement, today, self._moves, self._is_levelled).swapaxes(0, 1)
            nodes = [_Node(today, held, no_probes(today))]
        else:
            nodes = [_Node(today, agreement.balance_for(today.value)[:, None])]
        for point in self._points[1:]:
            nodes.append(self._carried(nodes[-1], point, len(nodes)))
        return nodes

    def _before(self, times: Array, with_copies: bool) -> _Node:
        """In each replica, the last node up to its time."""
        places = self._times.searchsorted(times + SAME_DATE, side="right") - 1
        distinct, firsts = np.unique(places, return_index=True)
        nodes = [self._nodes[place] for place in distinct]
        if not with_copies:
            nodes = [_Node(each.point, each.held[:, :1]) for each in nodes]
        return _by_replica(nodes, firsts)

    def _carried(self, node: _Node, end: Point, number: int) -> _Node:
        """From a node through the calls up to the end, which has this number.

        A date takes the number after that of the last node.
        """
        stretch = Stretch(self._agreement, node.point, end, self._has_options)
        before, normals = node.held.swapaxes(0, 1), self._paths.call_variates(float(end.times[0]))
        if not node.probes:
            held = stretch.held_after(before, node.point, end, self._payments, normals)
            return _Node(end, held.swapaxes(0, 1))

        draw = Draw(stretch, node.probes, before, self._moves, quick_cdf(normals[:, -1]))
        held = stretch.held_after(*draw.copies(), self._payments, normals)
        return _Node(end, held.swapaxes(0, 1), draw.probes(number))

    def _copies(
        self, node: _Node, value: Linearised, of_probes: Linearised, of_today: Linearised
    ) -> list[Copies]:
        """Those of a date's node, with the derivatives of what the probes move, and of V(0)."""
        agreement, held = self._agreement, node.held.swapaxes(0, 1)[:, :, None]
        copies = [Copies(held[OWN] - held[PROBED], of_probes)]
        if not self._is_levelled:
            return copies

        def shifted(rows: slice, move: float, by: Linearised) -> Copies:
            moved = agreement.asked(value.value + UP_AND_DOWN[..., None] * move)
            wider = (moved - held[rows]) - (agreement.asked(value.value) - held[OWN])
            return Copies(wider, by * (1 / (2 * move)))

        nothing = np.zeros_like(value.value)
        of_level, of_today = value.through(nothing, 1.0), of_today * (nothing + 1)
        if agreement.balance is None:
            of_level -= of_today
        copies.append(shifted(LEVELLED, self._moves.level, of_level))
        if has_todays(agreement):
            copies.append(shifted(TODAYS, self._moves.todays, of_today))
        return copies

    def _of_payments(self, point: Point) -> Linearised:
        """A 0 with the derivatives that recent payments without nodes give the gap at a point."""

        def back(weights: Array, gathered: Gathered) -> None:
            calls, taken = absorbed_by_calls(self._agreement, point, self._payments)
            now, then = (self._payments.uneven_risks(self._times, t) for t in (point.times, calls))
            risks = np.vecmat(taken, now[:, None] - then)
            counts = self._agreement.slope_of_asked(point.value[:, None, None])
            gathered.add((weights * counts).sum(axis=-1).mT[..., None] * risks[:, None, None])

        return Linearised(np.zeros_like(point.value[:, None]), back=back)

    def _point(self, values: Values) -> tuple[Linearised, Linearised, Point]:
        """V and its volatility, and the same without their derivatives."""
        unit = values.cash(self._currency)
        value, volatility = values.value / unit, values.volatility(self._currency) / unit
        times = np.broadcast_to(values.now.times, len(value.value))
        return value, volatility, Point(times, value.value[:, 0], volatility.value[:, 0])


def _by_replica(parts: Sequence[Any], firsts: Array) -> Any:
    """Nodes, or parts of them, each of which serves the replicas from its first one on."""
    first, *others = parts
    if not others or first is None:
        return first
    if isinstance(first, tuple):
        return type(first)(*(_by_replica(each, firsts) for each in zip(*parts, strict=True)))
    runs = zip(parts, firsts, [*firsts[1:], None], strict=True)
    return np.concatenate([each[start:stop] for each, start, stop in runs])
