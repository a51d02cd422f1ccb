"""Exact valuations, counted where they happen."""

from collections import Counter
from functools import cached_property

import numpy as np

from xvasens.arrays import Array
from xvasens.curves.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.products.portfolio import Portfolio, Pricer


class Ledger:
    """How many exact valuations each date has cost. One is one state under one curve."""

    def __init__(self) -> None:
        self._counts: Counter[float] = Counter()

    def record(self, time: float, values: Array) -> Array:
        """Count the values that a pricer has just returned, and pass them on."""
        self._counts[time] += values.size
        return values

    def settle(self, times: Array) -> Array:
        """The counts on these dates since the last call, shape (R,)."""
        counts, self._counts = self._counts, Counter()
        return np.array([counts[time] for time in times.tolist()])


class Pricing:
    """A portfolio under the base curve and its n shocks. Methods price through this alone."""

    def __init__(
        self, portfolio: Portfolio, model: HullWhite, curves: Curve, ledger: Ledger
    ) -> None:
        self._portfolio, self._model, self._curves, self._ledger = portfolio, model, curves, ledger

    def everywhere(self, time: float, states: Array) -> Array:
        """V and all V_i, shape (1 + n, m)."""
        return self._ledger.record(time, self._everywhere(time, states))

    def base(self, time: float, states: Array) -> Array:
        """V alone, shape (1, m)."""
        return self._ledger.record(time, self._base(time, states))

    def shocked(self, time: float, states: Array) -> Array:
        """The V_i alone, shape (n, m)."""
        return self._ledger.record(time, self._shocked(time, states))

    @cached_property
    def _everywhere(self) -> Pricer:
        return self._portfolio.pricer(self._model, self._curves)

    @cached_property
    def _base(self) -> Pricer:
        return self._portfolio.pricer(self._model, self._curves[:1])

    @cached_property
    def _shocked(self) -> Pricer:
        return self._portfolio.pricer(self._model, self._curves[1:])
