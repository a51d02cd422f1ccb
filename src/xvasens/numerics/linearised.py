"""Arrays that remember how they were made, so that weights on them can be pulled back.

This is reverse-mode differentiation. A *weight* on an entry is the derivative of some result by it.
There are p kinds of weight at once, on axis 1. So a value on R replicas of m paths for S netting
sets has the shape (R, S, m) and weights of shape (R, p, S, m); one of shape (k,) has (k, p).

A value that several sets share gets each set's weights apart. One that all paths share, with 1 for
m, gets their sum.
"""

import heapq
from collections.abc import Callable, Iterable, Sequence
from itertools import count, pairwise
from typing import Any

import numpy as np

from xvasens.base.arrays import Array

Number = Array | float
# From the weights on a value to those on something that it was made from.
Pull = Callable[[Any], Any]
# Takes the weights on a value, and whatever gathers the result.
Back = Callable[[Any, Any], None]

_births = count()


class Linearised:
    """A `value`, made from some parents, each with its `Pull`.

    A value that comes from outside has a function `back`. One that has neither is a constant.
    """

    # NumPy then leaves `array * linearised` to this class.
    __array_ufunc__ = None

    def __init__(
        self,
        value: Array,
        *parents: tuple["Linearised", Pull],
        back: Back | None = None,
    ) -> None:
        self.value = value
        self.parents: list[tuple[Linearised, Pull]] = [
            each for each in parents if each[0].parents or each[0].back
        ]
        self.back: Back | None = back
        self.birth = next(_births)

    def through(self, value: Array, slope: Number) -> "Linearised":
        """A function of each entry, which has that value and that slope."""
        return Linearised(value, (self, scaled_by(slope)))

    def clip(self, low: Number, high: Number = np.inf) -> "Linearised":
        """The value, kept between two constants."""
        kept = np.clip(self.value, low, high)
        return Linearised(kept, (self, lambda w: scaled_by((low < kept) & (kept < high))(w)))

    def exp(self) -> "Linearised":
        """Its exponential."""
        value = np.exp(self.value)
        return self.through(value, value)

    def at(self, places: tuple[Array, ...]) -> "Linearised":
        """Some k distinct entries, by their indices along each axis."""

        def scattered(weights: Array) -> Array:
            shape = self.value.shape
            spread = np.zeros((shape[0], weights.shape[1], *shape[1:]), weights.dtype)
            np.moveaxis(spread, 1, -1)[places] = weights
            return spread

        return Linearised(self.value[places], (self, scattered))

    def added_at(self, paths: Array, shape: tuple[int, int]) -> "Linearised":
        """The sums of k entries on their `paths`, which count through R replicas: (R, 1, m)."""
        replicas, size = shape
        sums = np.bincount(paths, self.value, replicas * size).astype(np.float32)
        replica, path = np.divmod(paths, size)
        return Linearised(sums.reshape(replicas, 1, size), (self, lambda w: w[replica, :, 0, path]))

    def __add__(self, other: "Linearised | Number") -> "Linearised":
        other = _linearised(other)
        return Linearised(self.value + other.value, (self, _same), (other, _same))

    def __sub__(self, other: "Linearised | Number") -> "Linearised":
        other = _linearised(other)
        return Linearised(self.value - other.value, (self, _same), (other, np.negative))

    def __rsub__(self, other: Number) -> "Linearised":
        return Linearised(other - self.value, (self, np.negative))

    def __mul__(self, other: "Linearised | Number") -> "Linearised":
        if isinstance(other, float) and other == 1:
            return self
        other = _linearised(other)
        value = self.value * other.value
        return Linearised(value, (self, scaled_by(other.value)), (other, scaled_by(self.value)))

    def __truediv__(self, other: "Linearised") -> "Linearised":
        inverse = 1 / other.value
        ratio = self.value * inverse
        by_other = other, lambda w: scaled_by(-ratio * inverse)(w)
        return Linearised(ratio, (self, scaled_by(inverse)), by_other)

    __radd__ = __add__
    __rmul__ = __mul__


def scaled_by(slope: Number) -> Pull:
    """The pull that multiplies each kind of weight by a slope.

    A slope of shape (R, S, m) or (k,) gains the axis of the kinds. A number or a column (S, 1)
    broadcasts as it is.
    """
    factor = slope[:, None] if isinstance(slope, np.ndarray) and slope.ndim % 2 else slope
    return lambda weights: weights * factor


def total(parts: Iterable[Linearised | None]) -> Linearised | None:
    """The sum of those that are there, if any is."""
    present = [each for each in parts if each]
    return sum(present[1:], present[0]) if present else None


def joined(parts: Sequence[Linearised]) -> Linearised:
    """Values with one axis, end to end."""
    edges = pairwise(np.cumsum([0, *(each.value.size for each in parts)]))
    pulls = [lambda weights, own=slice(*edge): weights[own] for edge in edges]
    value = np.concatenate([each.value for each in parts])
    return Linearised(value, *zip(parts, pulls, strict=True))


def pull_back(seeds: Iterable[tuple[Linearised, Array]], gathered: object) -> None:
    """The chain rule, from weights on some values to each `back`. The youngest value goes first."""
    waiting: dict[Linearised, Array] = {}
    queue: list[tuple[int, Linearised]] = []

    def add(target: Linearised, weights: Array) -> None:
        if target.value.ndim == 3 and target.value.shape[-1] == 1:
            weights = weights.sum(axis=-1, keepdims=True)
        if target in waiting:
            waiting[target] = waiting[target] + weights
        else:
            waiting[target] = weights
            heapq.heappush(queue, (-target.birth, target))

    for seed in seeds:
        add(*seed)
    while queue:
        _, youngest = heapq.heappop(queue)
        weights = waiting.pop(youngest)
        if youngest.back:
            youngest.back(weights, gathered)
        for parent, pull in youngest.parents:
            add(parent, pull(weights))


def forgetting(make: Callable[[], Sequence[Linearised]]) -> list[Linearised]:
    """Some values without what they were made from. To save memory, the pass back makes it anew."""

    def back(seeds: list[tuple[int, Array]], gathered: object) -> None:
        again = make()
        pull_back([(again[place], weights) for place, weights in seeds], gathered)

    maker = Linearised(np.zeros(0), back=back)
    return [
        Linearised(each.value, (maker, lambda weights, place=place: [(place, weights)]))  # type: ignore[misc]
        for place, each in enumerate(make())
    ]


def _linearised(operand: Linearised | Number) -> Linearised:
    return operand if isinstance(operand, Linearised) else Linearised(operand)  # type: ignore[arg-type]


def _same(weights: Array) -> Array:
    return weights
