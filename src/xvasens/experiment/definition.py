"""An experiment: everything that one experiment file declares."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from xvasens.base import limits
from xvasens.base.faults import InputError, ResultWarning, require_count
from xvasens.base.schedule import SAME_DATE
from xvasens.curves.build import build_curves
from xvasens.curves.quotes import Quotes
from xvasens.experiment.labels import require_label
from xvasens.models.credit import Credit
from xvasens.models.hull_white import HullWhite
from xvasens.models.paths import PathRecipe
from xvasens.models.simulation import Simulation
from xvasens.pricing.methods import Collocation, Method, uses_paths
from xvasens.pricing.problem import Problem, path_recipe
from xvasens.products.netting_set import NettingSet, Trade

# Quadrature follows every combination of exercised and alive, so its cost doubles with each one.
_BERMUDANS_BY_QUADRATURE = 6


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """One netting set in one market, and the methods to run on it, by label."""

    quotes: Quotes
    model: HullWhite
    trades: Sequence[Trade]
    methods: Mapping[str, Method]
    simulation: Simulation = field(default_factory=Simulation)
    credit: Credit | None = None
    name: str = "experiment"
    description: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "trades", tuple(self.trades))
        netting_set = NettingSet.of(self.trades)
        self.simulation.monitoring_dates(netting_set.maturity)
        require_count("the number of methods", len(self.methods), 1, limits.METHODS)
        for label, method in self.methods.items():
            require_label(label)
            if not isinstance(method, Method):
                raise InputError(f"method {label} is not an Exact, a Reference or a Collocation")
            if netting_set.options and isinstance(method, Collocation) and method.tolerance:
                raise InputError(
                    f"method {label}: tolerance relies on smooth values, which a Bermudan lacks "
                    "near its exercise dates; give nodes"
                )
            if not uses_paths(method):
                count = len(netting_set.options)
                name = f"the number of Bermudans for the quadrature of method {label}"
                require_count(name, count, 0, _BERMUDANS_BY_QUADRATURE)
        if netting_set.options and self.model.volatility == 0:
            raise InputError("a Bermudan needs a volatility above 0")

    def give_warnings(self) -> None:
        """Warn of what will run, but may not give what the user expects."""
        for doubt in filter(None, (self._extrapolation(), self._too_few_paths())):
            warnings.warn(f"{self.name}: {doubt}", ResultWarning, stacklevel=3)

    def path_recipe(self) -> PathRecipe:
        """How the paths are drawn. No curve is needed for it."""
        return path_recipe(self.model, NettingSet.of(self.trades), self.simulation, self.credit)

    def problem(self) -> Problem:
        """Build the curves and net the trades."""
        return Problem(
            build_curves(self.quotes),
            self.quotes.shock,
            self.model,
            NettingSet.of(self.trades),
            self.simulation,
            self.credit,
        )

    def _extrapolation(self) -> str | None:
        last = self.quotes.maturities[-1]
        late = [trade.maturity for trade in self.trades if trade.maturity > last + SAME_DATE]
        if not late:
            return None
        return (
            f"{len(late)} of {len(self.trades)} trades run past the last quote ({last:g} years), "
            f"up to {max(late):g} years; the curve is extrapolated there "
            f"({self.quotes.extrapolation})"
        )

    def _too_few_paths(self) -> str | None:
        """Weighted by their discount factors, M paths count as M exp(-Var ∫x)."""
        times = self.simulation.monitoring_dates(max(trade.maturity for trade in self.trades))
        late = times[self.model.integral_variance(times) > math.log(self.simulation.paths)]
        if not late.size or not any(map(uses_paths, self.methods.values())):
            return None
        return (
            f"from {late[0]:.3g} years on, the discount factor varies too much for "
            f"{self.simulation.paths:,} paths, so their means and standard errors cannot be "
            "trusted; use a reference, or expectation: quadrature"
        )
