"""What the paths of a block hold on one date, and its value in the reporting currency."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.decisions import Decisions
from xvasens.models.view import PathView
from xvasens.pricing.approximation import BASE_MARKET
from xvasens.pricing.problem import Problem
from xvasens.products.position import ALL_PATHS, Chosen, Part, Position

# A way to find a part's value in the base market, on chosen paths.
Evaluate = Callable[[Part, Chosen], Array]


def evaluate_exactly(part: Part, chosen: Chosen) -> Array:
    """The `Evaluate` that calls the part's function on every path."""
    return part.on(chosen, BASE_MARKET)[0]


@dataclass(frozen=True, eq=False)
class Held:
    """One position in one view of the paths. An option has its `decisions` up to that view."""

    problem: Problem
    position: Position
    view: PathView
    decisions: Decisions | None
    _parts: dict[int, list[Part]] = field(default_factory=dict, repr=False)

    def parts(self, state: int) -> list[Part]:
        """Its parts in one exercise state."""
        if state not in self._parts:
            self._parts[state] = list(self.position.parts(self.view, state))
        return self._parts[state]

    def states(self, indices: Array) -> Array:
        """The exercise states of paths that exercise on the dates with these indices."""
        assert self.position.policy is not None
        table = self.position.policy.states(self.view.time, self.view.valued_at)
        return table.take(indices, mode="clip")

    def possible_states(self) -> list[int]:
        """The exercise states in which the option is worth anything."""
        assert self.position.policy is not None
        table = self.position.policy.states(self.view.time, self.view.valued_at)
        return [state for state in sorted(set(table.tolist())) if self.parts(state)]

    def groups(self) -> Iterator[tuple[int, Chosen]]:
        """Each exercise state, with the paths that are in it in the base market."""
        if not (self.decisions and self.decisions.passed):
            yield (self.states(np.zeros(1, dtype=int))[0] if self.decisions else 0), ALL_PATHS
            return
        states = self.states(self.decisions.indices[0])
        for state in self.possible_states():
            if (members := np.flatnonzero(states == state)).size:
                yield state, members

    @property
    def exchange(self) -> Array | None:
        """The exchange rate over its forward on each path, if the position is a foreign one."""
        return self.view.exchange(self.position.currency) if self.position.currency else None

    def in_markets(self, values: Array) -> Array:
        """From a row for each of its curves to one for each market, at forward exchange rates."""
        currency = self.position.currency
        values = self.problem.markets.in_markets(currency, values)
        if currency:
            return self.problem.forward_exchanges[currency][:, self.view.date, None] * values
        return values

    def converted(self, values: Array, chosen: Chosen) -> Array:
        """Values of the base market on chosen paths, in the reporting currency."""
        currency, exchange = self.position.currency, self.exchange
        if exchange is None or currency is None:
            return values
        return (
            self.problem.forward_exchanges[currency][0, self.view.date] * exchange[chosen] * values
        )

    def value_in(self, states: Array, paths: Array, evaluate: Evaluate) -> Array:
        """The base market's value of some paths, if they were in these exercise states."""
        values = np.zeros(paths.size)
        for state in self.possible_states():
            if (members := np.flatnonzero(states == state)).size:
                chosen = paths[members]
                values[members] = sum(evaluate(part, chosen) for part in self.parts(state))
        return self.converted(values, paths)

    def value(self, evaluate: Evaluate) -> Array:
        """The base market's value on every path, shape (m,)."""
        values = np.zeros(self.view.block.size)
        for state, chosen in self.groups():
            values[chosen] = sum(evaluate(part, chosen) for part in self.parts(state))
        return self.converted(values, ALL_PATHS)

    def seen_in(self, view: PathView) -> "Held":
        """The position with the same decisions, on other paths."""
        return replace(self, view=view, _parts={})


# All positions in one view. A date has one such list, and a second for its close-out.
Holdings = Sequence[Held]
