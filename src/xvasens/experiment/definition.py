"""An experiment: everything that one experiment file declares."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import get_args

import numpy as np

from xvasens.base import limits
from xvasens.base.faults import (
    InputError,
    ResultWarning,
    require_choice,
    require_count,
    require_number,
)
from xvasens.base.messages import listed, located, shown
from xvasens.curves.conventions.days import years_to
from xvasens.curves.conventions.tenors import as_date, required_date
from xvasens.curves.curve import Curve
from xvasens.curves.quotes import Quotes, checked_forward_curves
from xvasens.curves.stack import Shock, build_stack, shocks
from xvasens.experiment import consistency
from xvasens.experiment.agreements import Agreements, agreement_of, checked_agreements
from xvasens.experiment.integration_dates import with_integration_dates
from xvasens.experiment.routes import (
    DefaultMethods,
    Workload,
    checked_methods,
    sampled,
    uses_plain_paths,
)
from xvasens.exposure.funding import Funding
from xvasens.models.credit import Credit, Credits, checked_credits, credit_of
from xvasens.models.hull_white import HullWhite
from xvasens.models.model import alone
from xvasens.models.sampling import PathRecipe
from xvasens.models.simulation import Simulation
from xvasens.pricing.agreement import Agreement
from xvasens.pricing.methods import Method
from xvasens.pricing.problem import Problem, path_recipe
from xvasens.products.coupons import RunningCoupon
from xvasens.products.markets import Markets
from xvasens.products.netting_set import NettingSet
from xvasens.terms.book import Book, Trade, resolve
from xvasens.terms.past_fixings import PastFixings, checked_fixings


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """A book in one market, and the methods to run on it, by label.

    The curve of `quotes` discounts, and projects any index that has none among `forward_curves`.
    With `today`, dates and tenors follow calendars. `pfe` are quantiles of the exposure to report.
    `collateral` is one agreement for every netting set, or one for some of them by name.
    """

    quotes: Quotes
    model: HullWhite
    trades: Sequence[Trade]
    methods: Mapping[str, Method] = field(default_factory=DefaultMethods)
    simulation: Simulation = field(default_factory=Simulation)
    credit: Credits = None
    own_credit: Credit | None = None
    running_coupon: RunningCoupon = "as_fixed"
    today: date | None = None
    forward_curves: Mapping[str, Quotes] = field(default_factory=dict)
    fixings: PastFixings = field(default_factory=dict)
    pfe: Sequence[float] = ()
    collateral: Agreements = None
    funding: Funding | None = None
    name: str = "experiment"
    description: str = ""

    def __post_init__(self) -> None:
        self._set("trades", tuple(self.trades))
        self._set("pfe", _checked_quantiles(self.pfe))
        require_choice("running_coupon", self.running_coupon, get_args(RunningCoupon))
        self._check_market()
        checked_credits(self.credit, self.own_credit)
        if self.today or self.forward_curves:
            consistency.require_known_indices(self.trades)
        _ = self.currency
        checked_agreements(self.collateral, [name for name, _ in self.book.sets])
        if not isinstance(self.funding, Funding | None):
            raise InputError(f"funding must be a Funding, not {shown(self.funding)}")
        if len(self.sets) > 1:
            return
        netting_set = self.netting_set()
        times = self.simulation.monitoring_dates(netting_set.maturity)
        sizes = 1 + len(self.shocks()), self.simulation.paths
        work = Workload(netting_set, times, *sizes, self.counterparty_credit, self.agreement)
        self._set("methods", checked_methods(self.methods, work))
        if netting_set.options and self.model.volatility == 0:
            raise InputError("a Bermudan needs a volatility above 0")

    @property
    def index(self) -> str:
        """The index of the discount curve, and of the trades that name none."""
        return self.quotes.index

    @cached_property
    def currency(self) -> str:
        """The one currency, if a trade or an index names it."""
        return consistency.one_currency(self.trades, [self.quotes, *self.forward_curves.values()])

    @cached_property
    def book(self) -> Book:
        """All trades, resolved into coupons and options."""
        return resolve(self.trades, self.running_coupon, self.today, self.fixings, self.index)

    @property
    def sets(self) -> Mapping[str, "Experiment"]:
        """An experiment for each netting set, by name; or with only one, this under no name."""
        return self._parts or {"": self}

    @property
    def counterparty_credit(self) -> Credit | None:
        """The credit of the one netting set."""
        return credit_of(self.credit, *next(iter(self.book.sets)))

    @property
    def agreement(self) -> Agreement | None:
        """The collateral agreement of the one netting set."""
        return agreement_of(self.collateral, next(iter(self.book.sets))[0])

    def give_warnings(self) -> None:
        """Warn of what will run, but may not give what the user expects."""
        for doubt in consistency.doubts(self.book, self.quotes, self.forward_curves, self.fixings):
            warnings.warn(f"{self.name}: {doubt}", ResultWarning, stacklevel=3)

    def curves(self) -> Curve:
        """The stack of the base market and one for each of the `shocks`."""
        return build_stack(self.quotes, self.forward_curves)

    def shocks(self) -> tuple[Shock, ...]:
        """What each sensitivity is to."""
        return shocks(self.quotes, self.forward_curves)

    def netting_set(self) -> NettingSet:
        """The trades as the core prices them. Several sets are never netted."""
        if self._parts:
            names = listed([shown(name) for name in self._parts])
            raise InputError(f"the netting sets {names} are not netted: take each of `sets` alone")
        return self.book.netting_set

    def path_recipe(self) -> PathRecipe:
        """How the paths of a run are drawn. For plain paths no curve is needed."""
        if not uses_plain_paths(self.simulation, self.methods):
            return self.problem_to_run().paths
        trades, simulation = self.netting_set(), sampled(self.simulation, self.methods)
        times = simulation.monitoring_dates(trades.maturity)
        parties = self.counterparty_credit, self.agreement
        return path_recipe(alone(self.model), trades, simulation, *parties, times)

    def problem(self, curves: Curve | None = None) -> Problem:
        """The netted trades on the monitoring dates. The curves are built unless they are given."""
        return Problem(
            Markets.of(self.curves() if curves is None else curves),
            self.quotes.shock,
            alone(self.model),
            self.netting_set(),
            sampled(self.simulation, self.methods),
            self.counterparty_credit,
            quantiles=tuple(self.pfe),
            agreement=self.agreement,
            is_funded=self.funding is not None,
        )

    def problem_to_run(self, curves: Curve | None = None) -> Problem:
        """The same with the dates that integrals need, unless they would change plain paths."""
        problem = self.problem(curves)
        is_plain = uses_plain_paths(self.simulation, self.methods)
        return problem if is_plain else with_integration_dates(problem)

    @cached_property
    def _parts(self) -> dict[str, "Experiment"]:
        parts = {}
        for (name, party), trades in self.book.sets.items() if len(self.book.sets) > 1 else ():
            credit = credit_of(self.credit, name, party)
            agreement = agreement_of(self.collateral, name)
            with located(f"netting set {shown(name)}"):
                parts[name] = replace(self, trades=trades, credit=credit, collateral=agreement)
        return parts

    def _check_market(self) -> None:
        today = self.quotes.today if self.today is None else required_date("today", self.today)
        self._set("today", today)
        with located("curve"):
            quotes = self.quotes.in_market(today, self.model)
        self._set("quotes", quotes)
        self._set(
            "forward_curves", checked_forward_curves(self.forward_curves, quotes, today, self.model)
        )
        self._set("fixings", checked_fixings(self.fixings, today, quotes.index))
        if last := as_date(self.simulation.horizon):
            self._set("simulation", replace(self.simulation, horizon=horizon_at(last, today)))

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)


def horizon_at(last: date, today: date | None) -> float:
    """The horizon in years, for a last monitoring date."""
    if today is None or last <= today:
        raise InputError(f"horizon {last} is a calendar date, so it needs a today before it")
    return years_to(last, today)


def _checked_quantiles(given: Sequence[float]) -> tuple[float, ...]:
    quantiles = list(given) if np.ndim(given) else [given]
    require_count("pfe: the number of quantiles", len(quantiles), 0, limits.QUANTILES)
    for quantile in quantiles:
        require_number("a quantile of pfe", quantile)
        if not 0 < quantile < 1:  # type: ignore[operator]
            raise InputError(f"pfe: a quantile is between 0 and 1, such as 0.95, not {quantile}")
    return tuple(dict.fromkeys(map(float, quantiles)))  # type: ignore[arg-type]
