"""Exact valuations, counted where they happen."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.numerics.polynomial import Interpolant
from xvasens.pricing.problem import Problem
from xvasens.products.portfolio import Portfolio, Pricer, on_dates

# The value at one date: states of shape (m,) -> values under all curves, shape (1 + n, m).
Surface = Callable[[Array], Array]


def base_surface(surface: Surface) -> Surface:
    """Its first row, which a polynomial gives without the others."""
    if isinstance(surface, Interpolant):
        return replace(surface, values=surface.values[:1])
    return lambda states: surface(states)[:1]


class Ledger:
    """How many exact valuations each date has cost. One is one state under one curve."""

    def __init__(self) -> None:
        self.entries: list[tuple[float | Array, int]] = []

    def record(self, time: float | Array, values: Array) -> Array:
        """Count the values that a pricer has just returned for some dates, and pass them on."""
        self.entries.append((time, values.size // np.size(time)))
        return values

    def settle(self, times: Array) -> Array:
        """The counts on these dates since the last call, shape (R,)."""
        counts = np.zeros(times.size, dtype=int)
        for time, count in self.entries:
            counts[times.searchsorted(time)] += count
        self.entries = []
        return counts


@dataclass(frozen=True, eq=False)
class Ledgers:
    """Valuations of what depends on the state alone, and of options that are still alive."""

    portfolio: Ledger = field(default_factory=Ledger)
    options: Ledger = field(default_factory=Ledger)
    checks: Ledger = field(default_factory=Ledger)

    @contextmanager
    def checking(self) -> Iterator[None]:
        """Count the valuations that are made inside as `checks`: they serve no estimate."""
        before = [
            (ledger.entries, len(ledger.entries)) for ledger in (self.portfolio, self.options)
        ]
        yield
        for entries, count in before:
            self.checks.entries += entries[count:]
            del entries[count:]

    def settle(self, times: Array) -> Array:
        """Both counts since the last call, shape (2, R)."""
        return np.array([self.portfolio.settle(times), self.options.settle(times)])


class Pricing:
    """A pricer under the base curve and its n shocks. Methods price through this alone."""

    def __init__(self, pricer_for: Callable[[slice], Pricer], ledger: Ledger) -> None:
        """`pricer_for` gives the pricer under some rows of the stack of curves."""
        self._pricer_for, self._ledger = pricer_for, ledger

    @classmethod
    def of(cls, portfolio: Portfolio, problem: Problem, ledger: Ledger) -> "Pricing":
        """The pricing of a portfolio in the problem's markets."""
        return cls(_Markets(portfolio, problem), ledger)

    @classmethod
    def of_netting_set(cls, problem: Problem, ledgers: Ledgers) -> "Pricing":
        """The pricing of all trades but the options. Where there are none, nothing counts."""
        ledger = ledgers.portfolio if problem.netting_set.parts else Ledger()
        return cls.of(problem.netting_set, problem, ledger)

    def prepare(self, times: Array) -> None:
        """Let a pricer that can lay out its terms for all these dates at once do so."""
        if hasattr(self._everywhere, "prepare"):
            self._everywhere.prepare(times)

    def everywhere(self, time: float | Array, states: Array) -> Array:
        """V and all V_i, shape (1 + n, m). Given r times and states (r, m), it is (r, 1 + n, m)."""
        return self._counted(self._everywhere, time, states)

    def base(self, time: float | Array, states: Array) -> Array:
        """V alone, in the first row."""
        return self._counted(self._base, time, states)

    def shocked(self, time: float | Array, states: Array) -> Array:
        """The V_i alone, in n rows."""
        return self._counted(self._shocked, time, states)

    def _counted(self, pricer: Pricer, time: float | Array, states: Array) -> Array:
        if isinstance(time, np.ndarray):
            return self._ledger.record(time, on_dates(pricer, time, states))
        return self._ledger.record(time, pricer(time, states))

    @cached_property
    def _everywhere(self) -> Pricer:
        return self._pricer_for(slice(None))

    @cached_property
    def _base(self) -> Pricer:
        return self._pricer_for(slice(1))

    @cached_property
    def _shocked(self) -> Pricer:
        return self._pricer_for(slice(1, None))


@dataclass(frozen=True, eq=False)
class _Markets:
    """A portfolio's pricer under some curves: a view of that under all, if it has `under`."""

    portfolio: Portfolio
    problem: Problem

    def __call__(self, rows: slice) -> Pricer:
        if rows == slice(None):
            return self._all
        if hasattr(self._all, "under"):
            return self._all.under(rows)
        return self.portfolio.pricer(self.problem.model, self.problem.curves[rows])

    @cached_property
    def _all(self) -> Pricer:
        return self.portfolio.pricer(self.problem.model, self.problem.curves)
