"""The risks that the past of V gives each monitoring date, under a minimum.

A date's collateral hangs on V and its volatility s at many earlier nodes. To pull weights back
through all of those for every date would cost too much. So each node is pulled back once, for a few
*features* of a path, and keeps their *responses* β to each of the n parameters:

    ∂V ≈ Σ feature · β   over 1, V and s,        ∂ log s ≈ Σ feature · β   over the same.

Where caplets or FX options are decided and not yet paid, V and s do not tell which are exercised.
So what those deliver is a further feature of ∂V.

Margin calls see a path only through V and s, so what this leaves out hardly bears on them. But they
see its moves. A piece of volatility scales V's move over its own time and no other, so the latest
move is a feature of ∂V too. Over most stretches that move tells nothing of ∂V at their start. A
payment does, as it was fixed long before.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.exposure.calls import Point
from xvasens.exposure.probes import Probes
from xvasens.exposure.values import Values
from xvasens.models.normals import in_a_row
from xvasens.numerics.linearised import Linearised
from xvasens.numerics.sums import into_rows
from xvasens.pricing.agreement import DAILY
from xvasens.pricing.readings import Gathered

# A point has F features: 1, V and s for ∂ log s; the latest move of V; and the others for ∂V.
OF_VOLATILITY, OF_MOVE, OF_VALUE = slice(0, 3), 3, slice(4, None)
# Those of the move and of ∂V together give the derivative of a stretch's rise.
OF_RISE = slice(3, None)
# The places of the features 1. All others differ from path to path.
_ONES = [0, 4]
# A feature is left out if its deviation is below this share of its size; or of the whole move's.
_FLAT, _FLAT_MOVE = 1e-3, 0.02


def _features_of(values: Values, point: Point, start: Point) -> Array:
    """Those of the point of some values, which a stretch reaches from a start: shape (R, F, m).

    Those of V are orthonormal in each replica, and those of s under weights in proportion to s².
    The move is the part that V's features do not explain. The first stretch has none.
    """
    ones = np.ones_like(point.value)
    rows = np.stack([ones, point.value, point.volatility, *values.exercised], axis=1)
    sizes = np.abs(rows).max(axis=2, keepdims=True) + np.float32(1e-20)
    rows /= sizes
    weighted = rows[:, 2:3] / np.sqrt(np.square(rows[:, 2:3]).mean(axis=2, keepdims=True) + 1e-20)
    rows[:, 1:] -= rows[:, 1:].mean(axis=2, keepdims=True)
    to_value = _to_orthonormal(rows)
    to_volatility = _to_orthonormal(rows * weighted)[:, OF_VOLATILITY]

    move = (point.value - start.value) * (start.times > 0)[:, None]
    products = move[:, None] @ rows.mT / move.shape[1]
    explained = products @ to_value.mT @ to_value  # the move's regression on the rows
    features = np.hstack([to_volatility, -explained, to_value]) @ rows
    features[:, OF_MOVE] += move
    return features


def _to_orthonormal(rows: Array) -> Array:
    """The matrix of Gram and Schmidt: (R, k, m) -> (R, k, k)."""
    products = (rows @ rows.mT).astype(float) / rows.shape[2]
    ridges = np.diag([1e-9] + [_FLAT**2] * (rows.shape[1] - 1))
    ridge = ridges * (products[:, :1, :1] + 1e-20)
    return np.linalg.inv(np.linalg.cholesky(products + ridge)).astype(np.float32)


class Regression:
    """That on K nodes at some `times`, which are added in order."""

    def __init__(self, times: Array) -> None:
        self._times = times
        # Of each node, and then of the latest date: shape (K + 1, R, m, F).
        self._features = np.zeros(0, dtype=np.float32)
        self._nodes: list[Array] = []
        self._stretches: list[Array] = []
        self._before_a_payment: tuple[Values, Linearised, Array] | None = None

    def add(
        self, values: Values, value: Linearised, volatility: Linearised, point: Point, start: Point
    ) -> None:
        """A node, whose `point` a stretch reaches from a `start`."""
        features, move = _features_of(values, point, start), point.value - start.value
        if not self._nodes:
            shape = self._times.size + 1, *features.mT.shape
            self._features = np.zeros(shape, dtype=np.float32)
        self._features[len(self._nodes)] = features.mT

        weights = features.copy()
        move_variance = features[:, OF_MOVE].var(axis=1) + _FLAT_MOVE**2 * move.var(axis=1)
        weights[:, OF_MOVE] /= move_variance[:, None] + 1e-20
        of_value = values.mean_risks(value, weights[:, OF_RISE])
        mean_square = np.square(volatility.value).mean(axis=2, keepdims=True)
        weights[:, OF_VOLATILITY] *= volatility.value / (mean_square + 1e-30)
        of_volatility = values.mean_risks(volatility, weights[:, OF_VOLATILITY])
        self._nodes.append(np.hstack([of_volatility, of_value], dtype=np.float32))

        of_start = self._nodes[max(len(self._nodes) - 2, 0)]
        self._stretches.append(_of_a_stretch(of_start, self._nodes[-1]))
        if self._before_a_payment:
            # What the start's own features miss of its ∂V is taken off the rise too.
            values_then, value_then, features_then = self._before_a_payment
            own = weights[:, OF_RISE]
            explained = own @ features_then.mT / own.shape[2] @ of_start[:, OF_VALUE]
            missed = values_then.mean_risks(value_then, own) - explained
            self._stretches[-1][:, OF_RISE] -= missed
        is_paid_next = np.diff(self._times, append=np.inf)[len(self._nodes) - 1] < DAILY
        self._before_a_payment = (values, value, features[:, OF_VALUE]) if is_paid_next else None

    def of_probes(self, probes: Probes, values: Values, point: Point, start: Point) -> Linearised:
        """The multiplier of a date's `probes`. Its `point` goes on from the node at a `start`."""
        self._features[-1] = _features_of(values, point, start).mT
        paths = np.arange(probes.start.size).reshape(probes.start.shape)
        features = self._features.reshape(-1, self._features.shape[-1])
        on_start, on_end = (
            features.take(nodes.astype(int) * paths.size + paths, axis=0)
            for nodes in (probes.start, probes.end)
        )
        # Where V stands still no quote moves it, whatever the regression says.
        of_rise = (probes.of_rise * probes.is_moving)[..., None]
        on_start = on_start[..., OF_VALUE] * -of_rise
        on_end[..., OF_RISE] *= of_rise
        on_end[..., OF_VOLATILITY] *= probes.of_width[..., None]
        places = np.interp(point.times + SAME_DATE, self._times, np.arange(self._times.size))

        def back(weights: Array, gathered: Gathered) -> None:
            by_path = weights[:, :, 0] * probes.remembered[:, None]
            of_starts = _risks(by_path, probes.start, on_start, self._of_starts)
            of_ends = _risks(by_path, probes.end, on_end, partial(self._of_ends, places))
            gathered.add((of_starts + of_ends)[:, None])

        return Linearised(np.zeros_like(point.value)[:, None], back=back)

    def of_today(self) -> Linearised:
        """A 0 that has the derivatives of V(0)."""

        def back(weights: Array, gathered: Gathered) -> None:
            gathered.add((weights.sum(axis=-1) * self._nodes[0][:, OF_VALUE][:, :1])[:, None])

        return Linearised(np.zeros((1, 1, 1), dtype=np.float32), back=back)

    def _at(self, places: Array) -> Array:
        """At a place among the nodes in each replica, or between two: (R,) -> (R, F, n)."""
        ends = np.array([np.floor(places), np.ceil(places)], dtype=int)
        shares = np.array([1 - places % 1, places % 1])
        # A response is a covariance over its feature's deviation. The covariance is interpolated
        # in a straight line, and the deviation is taken to grow like √t.
        times = self._times[ends] + SAME_DATE
        of_random = shares * np.sqrt(times / (shares * times).sum(axis=0))
        weights = np.repeat(of_random[..., None], self._every.shape[2], axis=-1)
        weights[..., _ONES] = shares[..., None]
        # A move has one response over its whole stretch.
        weights[..., OF_MOVE] = [[0], [1]]
        responses = self._every[ends, np.arange(places.size)]
        return (weights[..., None].astype(np.float32) * responses).sum(axis=0)

    def _of_starts(self, numbers: Array) -> Array:
        """Those of V on k nodes: shape (R, k, F - 4, n)."""
        return self._every[numbers, :, OF_VALUE].swapaxes(0, 1)

    def _of_ends(self, places: Array, numbers: Array) -> Array:
        """Of stretches that end on k nodes, where K stands for some places: shape (R, k, F, n)."""
        found = self._up_to_nodes.take(numbers, axis=1, mode="clip")
        if numbers[-1] == len(self._nodes):
            found[:, -1] = _of_a_stretch(self._at(np.floor(places)), self._at(places))
        return found

    @cached_property
    def _every(self) -> Array:
        return np.array(self._nodes)

    @cached_property
    def _up_to_nodes(self) -> Array:
        return np.stack(self._stretches, axis=1)


def _of_a_stretch(start: Array, end: Array) -> Array:
    """Its bridge has the mean volatility of its ends."""
    return np.hstack([(start + end)[:, OF_VOLATILITY] / 2, end[:, OF_RISE]])


def _risks(
    weights: Array, nodes: Array, loadings: Array, responses_of: Callable[[Array], Array]
) -> Array:
    """Σ over the paths of weight · loadings · the responses of the path's node.

    The shapes are (R, p, m), (R, m) and (R, m, f) -> (R, p, n).
    """
    replicas, kinds, size = weights.shape
    is_used = np.bincount(nodes.ravel()) > 0
    responses = responses_of(np.flatnonzero(is_used))
    count = responses.shape[1]
    rows = count * np.arange(replicas * kinds).reshape(replicas, 1, kinds)
    rows = (rows + (is_used.cumsum() - 1).take(nodes)[..., None]).reshape(-1, kinds)
    by_path, of_paths = weights.mT.reshape(-1, kinds), loadings.reshape(replicas * size, -1)
    sums = into_rows(rows, by_path, replicas * kinds * count, of_paths)
    return sums.reshape(replicas, kinds, -1) @ in_a_row(responses)
