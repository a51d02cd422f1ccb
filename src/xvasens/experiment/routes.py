"""Which methods can run on a netting set, and which one does if none is named."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import InputError, require_count
from xvasens.base.schedule import merge_dates
from xvasens.experiment.labels import require_label
from xvasens.models.credit import Credit
from xvasens.models.simulation import Simulation
from xvasens.pricing.agreement import Agreement
from xvasens.pricing.methods import Collocation, Method, uses_paths
from xvasens.products.netting_set import NettingSet

DEFAULT_TOLERANCE = 1e-4
# Measured on one core: an entry of the tables of exercise states, and a date of quadrature in one
# exercise state and market; and a date of one path, for the portfolios or for one option.
_SECONDS_AN_ENTRY, _SECONDS_A_STATE, _SECONDS_A_PATH = 1.5e-6, 2.5e-4, 1e-7
_BYTES_AN_ENTRY, _MOST_BYTES = 100, 4e9
# A result without noise is worth this many times the time of paths, and in any case these seconds.
_PATIENCE, _SECONDS_ANYWAY = 3.0, 3.0


class DefaultMethods(dict[str, Method]):
    """The methods of an experiment that names none. A variant of it chooses them afresh."""


@dataclass(frozen=True, eq=False)
class Workload:
    """What the choice of a route depends on. `markets` counts today's and the shocked ones."""

    netting_set: NettingSet
    times: Array
    markets: int
    paths: int
    credit: Credit | None = None
    agreement: Agreement | None = None

    def default_method(self) -> Collocation:
        """Collocation to a tolerance: without paths wherever that is possible, right and quick."""
        options = self.netting_set.options
        needs_paths = (
            not self.netting_set.is_one_factor
            or bool(self.credit and self.credit.is_wrong_way)
            or bool(self.agreement and options)
            or not self.is_quadrature_quick
        )
        expectation = "monte_carlo" if needs_paths else "quadrature"
        return Collocation(tolerance=DEFAULT_TOLERANCE, expectation=expectation)  # type: ignore[arg-type]

    @property
    def is_quadrature_quick(self) -> bool:
        """Whether it takes no longer than paths would, up to a factor."""
        if not self.netting_set.options:
            return True
        dates = self.times.size + len(self.netting_set.exercise_dates)
        on_paths = _SECONDS_A_PATH * self.paths * dates * (1 + len(self.netting_set.options))
        states = self.markets * self._joint_states(self.times).sum()
        seconds = _SECONDS_AN_ENTRY * self._table_entries() + _SECONDS_A_STATE * states
        fits = _BYTES_AN_ENTRY * self._table_entries() < _MOST_BYTES / 4
        return fits and seconds < max(_PATIENCE * on_paths, _SECONDS_ANYWAY)

    def require_quadrature(self, label: str) -> None:
        """Refuse a method without paths that cannot run."""
        remedy = "use exact, or collocation with expectation: monte_carlo"
        if not self.netting_set.is_one_factor:
            raise InputError(
                f"method {label} uses no paths, which needs a value that depends on one short rate "
                f"alone; with several currencies, caps or FX options, {remedy}"
            )
        on_one_date = self.markets * self._joint_states(self.times[-1:])[0] * 2_000
        needed = _BYTES_AN_ENTRY * (self._table_entries() + on_one_date)
        if needed > _MOST_BYTES:
            raise InputError(
                f"the quadrature of method {label} follows every combination of exercised and "
                f"alive, which for these {len(self.netting_set.options)} Bermudans would take "
                f"about {needed / 1e9:,.0f} GB; {remedy}"
            )

    def _joint_states(self, times: Array) -> Array:
        """About how many there are: each option is alive or exercised, and some hold more."""
        firsts = np.sort([option.exercise_dates[0] for option in self.netting_set.options])
        return 2.3 ** firsts.searchsorted(times, side="right")

    def _table_entries(self) -> float:
        """The law of the exercise states is tabulated on each exercise date, for each market.

        A table's knots are as close as the state's move since the date before. Coupons that run
        across exercise dates add a table for each earlier date that they must remember.
        """
        dates, _ = merge_dates(np.array(self.netting_set.exercise_dates))
        dates = dates[dates <= self.times[-1]]
        knots = np.minimum(150 * np.sqrt(dates[1:] / np.diff(dates)), 20_000)
        remembered = np.arange(dates.size) - dates.searchsorted(dates - 0.45)
        tables = self._joint_states(dates[1:]) * (1 + np.minimum(remembered[1:], 8))
        return float(self.markets * tables @ knots)


def checked_methods(methods: Mapping[str, Method] | None, work: Workload) -> Mapping[str, Method]:
    """The methods, or else the default one."""
    if methods is None or isinstance(methods, DefaultMethods):
        return DefaultMethods(collocation=work.default_method())
    require_count("the number of methods", len(methods), 1, limits.METHODS)
    for label, given in methods.items():
        require_label(label)
        if not isinstance(given, Method):
            raise InputError(f"method {label} is not an Exact, a Reference or a Collocation")
        if not uses_paths(given):
            work.require_quadrature(label)
    return methods


def sampled(simulation: Simulation, methods: Mapping[str, Method]) -> Simulation:
    """The simulation with its sampling settled: Sobol paths for the default method."""
    usual = "sobol" if isinstance(methods, DefaultMethods) else "pseudo_random"
    return replace(simulation, sampling=simulation.sampling or usual)  # type: ignore[arg-type]


def uses_plain_paths(simulation: Simulation, methods: Mapping[str, Method]) -> bool:
    """Whether a seed stands for paths on the monitoring dates, to which none may be added."""
    is_plain = sampled(simulation, methods).sampling == "pseudo_random"
    return is_plain and any(map(uses_paths, methods.values()))
