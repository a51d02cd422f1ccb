"""An experiment: everything that one experiment file declares."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import get_args

from xvasens.base.faults import InputError, ResultWarning, require_choice
from xvasens.base.schedule import SAME_DATE
from xvasens.curves.build import build_curves
from xvasens.curves.quotes import Quotes
from xvasens.experiment.routes import DefaultMethods, checked_methods, sampled
from xvasens.models.credit import Credit, Credits, checked_credits, credit_of
from xvasens.models.hull_white import HullWhite
from xvasens.models.paths import PathRecipe
from xvasens.models.simulation import Simulation
from xvasens.pricing.methods import Method
from xvasens.pricing.problem import Problem, path_recipe
from xvasens.products.coupons import RunningCoupon
from xvasens.products.netting_set import NettingSet
from xvasens.terms.book import Trade, netting_set


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """One netting set in one market, and the methods to run on it, by label."""

    quotes: Quotes
    model: HullWhite
    trades: Sequence[Trade]
    methods: Mapping[str, Method] = field(default_factory=DefaultMethods)
    simulation: Simulation = field(default_factory=Simulation)
    credit: Credits = None
    own_credit: Credit | None = None
    running_coupon: RunningCoupon = "as_fixed"
    name: str = "experiment"
    description: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "trades", tuple(self.trades))
        require_choice("running_coupon", self.running_coupon, get_args(RunningCoupon))
        netting_set = self.netting_set()
        self.simulation.monitoring_dates(netting_set.maturity)
        credit = checked_credits(self.credit, self.own_credit)
        object.__setattr__(self, "methods", checked_methods(self.methods, netting_set, credit))
        if netting_set.options and self.model.volatility == 0:
            raise InputError("a Bermudan needs a volatility above 0")

    def give_warnings(self) -> None:
        """Warn of what will run, but may not give what the user expects."""
        if doubt := self._extrapolation():
            warnings.warn(f"{self.name}: {doubt}", ResultWarning, stacklevel=3)

    def netting_set(self) -> NettingSet:
        """The trades as the core prices them."""
        return netting_set(self.trades, self.running_coupon)

    def path_recipe(self) -> PathRecipe:
        """How the paths are drawn. No curve is needed for it."""
        simulation = sampled(self.simulation, self.methods)
        return path_recipe(self.model, self.netting_set(), simulation, credit_of(self.credit))

    def problem(self) -> Problem:
        """Build the curves and net the trades."""
        return Problem(
            build_curves(self.quotes),
            self.quotes.shock,
            self.model,
            self.netting_set(),
            sampled(self.simulation, self.methods),
            credit_of(self.credit),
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
