"""Whether the methods that a user names can run on a netting set."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import InputError, require_count
from xvasens.base.schedule import SAME_DATE, merge_dates
from xvasens.models.hull_white import HullWhite
from xvasens.pricing.agreement import Collateral
from xvasens.revaluation.products.netting_set import NettingSet
from xvasens.revaluation.valuation.methods import Method

DEFAULT_LABEL = "collocation"
DEFAULT_TOLERANCE = 1e-4
_LONGEST_LABEL = 60
_STARTS_A_FORMULA = ("=", "+", "-", "@")
# Bytes for an entry of the tables of exercise states; for an option's tables, by market and
# exercise date, if the next date is as far off as today is; and for a polynomial.
_BYTES_AN_ENTRY = 12
_BYTES_AN_EXERCISE = 3_300
_BYTES_A_POLYNOMIAL = 240
_BYTES_A_ZERO = 100
_MOST_BYTES = 8e9
# A table spans 24 deviations with six knots to each move, and has at most 20,000 of them.
_KNOTS_A_FINENESS = 150
_FINEST = 130


@dataclass(frozen=True, eq=False)
class Workload:
    """What the memory of a run depends on. `markets` counts today's and the shocked ones."""

    netting_set: NettingSet
    times: Array
    markets: int
    agreement: Collateral | None

    def require_quadrature(self, label: str) -> None:
        """Refuse a method without paths that cannot run."""
        remedy = "use exact, or collocation with expectation: monte_carlo"
        if not self.netting_set.is_one_factor:
            raise InputError(
                f"method {label} uses no paths, which needs a value that depends on one short rate "
                f"alone; with several currencies, caps or FX options, {remedy}"
            )
        # Each exercise state and market has zeros of its own, at which all the others are valued.
        rows = self.markets * self._joint_states(self.times).max()
        needed = _BYTES_AN_ENTRY * self._table_entries() + _BYTES_A_ZERO * rows**2
        if needed > _MOST_BYTES:
            raise InputError(
                f"the quadrature of method {label} follows every combination of exercised and "
                f"alive, which for these {len(self.netting_set.options)} Bermudans would take "
                f"about {needed / 1e9:,.0f} GB; {remedy}"
            )

    def require_memory(self) -> None:
        """Refuse a netting set whose pricers and polynomials alone would not fit."""
        options = self.netting_set.all_options
        for_each_market = 0.0
        for option in options:
            dates = np.array(option.exercise_dates)
            fineness = _fineness(dates[:-1], np.diff(dates))
            for_each_market += _BYTES_AN_EXERCISE * np.sum(fineness)
        # The book's fit needs room for four while it is made, and each option has one for itself
        # and one for its swap. A margin period doubles them.
        polynomials = (4 + 2 * len(options)) * (2 if self.agreement else 1)
        for_each_market += _BYTES_A_POLYNOMIAL * self.times.size * polynomials
        needed = self.markets * for_each_market
        if needed > _MOST_BYTES:
            raise InputError(
                f"with {self.markets - 1:,} quotes, {self.times.size:,} dates and {len(options)} "
                f"Bermudans with {len(self.netting_set.exercise_dates):,} exercise dates, this "
                f"netting set would take about {needed / 1e9:,.0f} GB; give fewer of any of them"
            )

    def _joint_states(self, times: Array) -> Array:
        """How many combinations of the options' exercise states there are at each time.

        An option is alive, or holds the swap of an exercise date that has passed. Of those, the
        swaps that have become the same as the first one count no more.
        """
        counts = np.ones(times.size)
        for policy in self.netting_set.options:
            passed = policy.dates.searchsorted(times + SAME_DATE)
            merged = np.sort(policy.merges[1:]).searchsorted(times + SAME_DATE)
            counts *= 1 + passed - merged
        return counts

    def _table_entries(self) -> float:
        """The law of the exercise states is tabulated on each exercise date, for each market.

        A table's knots are as close as the state's move since the date before. Coupons that run
        across exercise dates add a table for each earlier date that they must remember.
        """
        dates, _ = merge_dates(np.array(self.netting_set.exercise_dates))
        dates = dates[dates <= self.times[-1]]
        if dates.size < 2:
            return 0.0
        knots = _KNOTS_A_FINENESS * _fineness(dates[1:], np.diff(dates))
        books = self.netting_set.book, *(each.swap for each in self.netting_set.options)
        every = [book.flows.coupons for book in books if book.running_coupon == "as_fixed"]
        spans = [(each.payment - each.fixing)[each.notional != 0] for each in every]
        longest = np.concatenate([[0], *spans]).max()
        inside = np.arange(dates.size) - dates.searchsorted(dates - longest + SAME_DATE)
        remembered = np.where(inside > 0, inside + 1, 0)
        tables = self._joint_states(dates[1:]) * (1 + remembered[1:])
        return float(self.markets * tables @ knots)


def _fineness(dates: Array, steps: Array) -> Array:
    """The state's deviation on each date over its move in a step. A table's knots grow with it."""
    return np.minimum(np.sqrt(dates / steps), _FINEST)


def check_methods(methods: Mapping[str, Method]) -> None:
    """Refuse what is no method, and a label that is unfit for a table or a spreadsheet."""
    require_count("the number of methods", len(methods), 0, limits.METHODS)
    for label, method in methods.items():
        if not isinstance(label, str) or not 0 < len(label) <= _LONGEST_LABEL:
            raise InputError(
                f"the label {label!r} must be text of 1 to {_LONGEST_LABEL} characters"
            )
        if not label.isprintable() or label != label.strip():
            raise InputError(f"the label {label!r} has control characters or spaces at an end")
        if label.startswith(_STARTS_A_FORMULA):
            cause = "which a spreadsheet reads as a formula"
            raise InputError(f"the label {label!r} starts with {label[0]!r}, {cause}")
        if not isinstance(method, Method):
            raise InputError(f"method {label} is not an Exact, a Reference or a Collocation")


def require_papers_model(models: Iterable[HullWhite], agreement: Collateral | None) -> None:
    """Refuse what the default method alone has. The named ones would silently leave it out."""
    features = {"a second factor": any(model.second_factor for model in models)}
    if agreement:
        features |= {
            "minimum transfers, rounding, call_frequency or balance": agreement.kind.has_history,
            "initial margin": agreement.kind.has_initial_margin,
            "cash collateral in another currency": bool(agreement.currency),
        }
    for feature, is_used in features.items():
        if is_used:
            raise InputError(
                f"methods: only the default method models {feature}; leave out methods"
            )
