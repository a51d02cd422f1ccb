"""The functions of a netting set's value whose discounted means are its profiles."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from xvasens.base.arrays import Array
from xvasens.pricing.agreement import Agreement
from xvasens.pricing.problem import Problem


class Values(NamedTuple):
    """A netting set on some paths, in the money of the monitoring date t.

    now        V(t)
    close_out  its value at t + δ with the unpaid flows. Without a margin period that is V(t).
    options    the part of V(t) that is in swaptions which have not been exercised
    """

    now: Array
    close_out: Array
    options: Array


class Slopes(NamedTuple):
    """The derivatives of a payoff by each of the `Values`. None stands for 0."""

    now: Array | None = None
    close_out: Array | None = None
    options: Array | None = None


class Payoff(Protocol):
    """A function of the values on each path."""

    def __call__(self, values: Values) -> Array:
        """In the shape of the values."""

    def slopes(self, values: Values) -> Slopes:
        """Its derivatives."""


@dataclass(frozen=True)
class Exposure:
    """The positive part of what is owed to us beyond the collateral, for a `side` of +1.

    For -1 it is the negative part, and for 0 the amount itself. The trades count at their close-out
    if `at_default`, and else at the monitoring date, which is what has to be funded.
    """

    agreement: Agreement | None
    side: int
    at_default: bool = True

    def __call__(self, values: Values) -> Array:
        """See `Payoff`."""
        amount = self._amount(values)
        if not self.side:
            return amount
        zeros = np.zeros(amount.shape[-1])  # NumPy compares with an array thrice as fast as with 0
        return np.maximum(amount, zeros) if self.side > 0 else np.minimum(amount, zeros)

    def slopes(self, values: Values) -> Slopes:
        """See `Payoff`."""
        counts = (self.side * self._amount(values) >= 0).astype(float)
        if not self.agreement:
            return Slopes(now=counts)
        held = self.agreement.held_slope(values.now)
        if self.at_default and self.agreement.margin_period:
            return Slopes(now=-counts * held, close_out=counts)
        return Slopes(now=counts * (1 - held))

    def _amount(self, values: Values) -> Array:
        if not self.agreement:
            return values.now
        owed = values.close_out if self.at_default else values.now
        return owed - self.agreement.held(values.now)


@dataclass(frozen=True)
class LiveOptions:
    """The value of the swaptions that have not been exercised (section 7)."""

    def __call__(self, values: Values) -> Array:
        """See `Payoff`."""
        return values.options

    def slopes(self, values: Values) -> Slopes:
        """See `Payoff`."""
        return Slopes(options=np.ones(values.options.shape))


def payoffs_of(problem: Problem) -> dict[str, Payoff]:
    """The payoffs that a problem asks for, by their name in a `Profile`."""
    agreement = problem.agreement
    payoffs: dict[str, Payoff] = {
        "exposure": Exposure(agreement, +1),
        "negative_exposure": Exposure(agreement, -1),
    }
    if problem.netting_set.all_options:
        payoffs["option_exposure"] = LiveOptions()
    if problem.is_funded and problem.margin_period:
        payoffs["borrowed"] = Exposure(agreement, +1, at_default=False)
        payoffs["lent"] = Exposure(agreement, -1, at_default=False)
    return payoffs
