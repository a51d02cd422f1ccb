"""An experiment: everything that one experiment file declares."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import (
    InputError,
    ResultWarning,
    require_choice,
    require_count,
    require_number,
)
from xvasens.base.messages import listed, located, shown, suggestion
from xvasens.experiment import consistency
from xvasens.experiment.agreements import (
    Agreements,
    agreement_of,
    cash_currency,
    check_agreements,
    check_credits,
)
from xvasens.experiment.correlations import Entry, as_entries
from xvasens.experiment.currency import (
    Currency,
    checked_currencies,
    reporting_currency,
    require_curves_in,
)
from xvasens.experiment.market import Market
from xvasens.experiment.named_methods import Workload, check_methods, require_papers_model
from xvasens.experiment.scenario import Scenario, checked_scenarios
from xvasens.exposure.funding import Funding
from xvasens.market.build import build_stack
from xvasens.market.conventions.days import years_to
from xvasens.market.conventions.tenors import as_date, required_date
from xvasens.market.curve import Curve
from xvasens.market.markets import Markets, Shock
from xvasens.market.quotes import Quotes, checked_forward_curves
from xvasens.models.credit import Credit, Credits, checked_credits, credit_of
from xvasens.models.hull_white import HullWhite
from xvasens.models.simulation import Simulation
from xvasens.pricing.agreement import Collateral
from xvasens.revaluation.paths.sampling import PathRecipe
from xvasens.revaluation.products.netting_set import NettingSet, net
from xvasens.revaluation.valuation.methods import Method, uses_paths
from xvasens.revaluation.valuation.problem import Problem, path_recipe
from xvasens.trades.against_market import (
    require_clear_decisions,
    require_fixings_near_spot,
    require_near_spot,
)
from xvasens.trades.as_written import require_notionals_in, require_units_of_rates
from xvasens.trades.book import Book
from xvasens.trades.flow_table import RunningCoupon
from xvasens.trades.ledger import Ledger
from xvasens.trades.past_fixings import PastFixings, checked_fixings
from xvasens.trades.trade_list import Trade, Trades

Risk = Literal["rate", "fx", "credit", "volatility"]
RISKS: tuple[Risk, ...] = get_args(Risk)


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """A book in one market, and the methods to run on it by label: without any, the default one.

    The curve of `quotes` discounts and projects its own index. `forward_curves` project others.
    With `today`, dates and tenors follow calendars. `pfe` are quantiles of the exposure to report.
    `collateral` is one agreement for every netting set, or one for some of them by name.

    `quotes`, `model` and all results are in `currency`. `currencies` are the others, by code.
    `correlations` are entries such as ("EUR", "USD", 0.5) or ("USD", "EURUSD", 0.3), in which a
    currency stands for its short rate, and a pair for its exchange rate. Those that are left out
    are `other_correlations`, without which the trades must not depend on them.

    `risks` are the kinds of quote to which sensitivities are computed. Without
    `sensitivities_by_date`, the tables by quote and date are left out.

    A run also values the book in each of the `scenarios`, and prices each of the `new_trades`. An
    experiment that `is_hypothetical`, as in a scenario, is not searched for typing errors.
    """

    quotes: Quotes
    model: HullWhite
    trades: Sequence[Trade]
    methods: Mapping[str, Method] = field(default_factory=dict)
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
    currency: str = ""
    currencies: Mapping[str, Currency] = field(default_factory=dict)
    correlations: Sequence[Entry] = ()
    other_correlations: float | None = None
    risks: Sequence[Risk] = RISKS
    sensitivities_by_date: bool = True
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    new_trades: Sequence[Trade] = ()
    is_hypothetical: bool = field(default=False, repr=False)
    name: str = "experiment"
    description: str = ""

    def __post_init__(self) -> None:
        trades = Trades.of(self.trades)
        self._set("trades", trades)
        self._set("methods", {} if self.methods is None else self.methods)
        check_methods(self.methods)
        self._set("scenarios", checked_scenarios(self.scenarios))
        self._set("new_trades", Trades.of(self.new_trades) or ())
        self._set("pfe", _checked_quantiles(self.pfe))
        self._set("risks", _checked_risks(self.risks))
        require_choice("running_coupon", self.running_coupon, get_args(RunningCoupon))
        self._check_market()
        checked_credits(self.credit, self.own_credit)
        consistency.require_known_indices(trades)
        self._check_reporting_currency(trades)
        self.market.check()
        check_agreements(self.collateral, self.ledger.sets, self.market.codes)
        if not self.is_hypothetical:
            check_credits(self.credit, self.ledger.sets)
        if self.currencies:
            self.market.require_correlations(self.foreign_in_use)
        if self.currencies and not self.is_hypothetical:
            spots = {code: each.fx for code, each in self.currencies.items()}
            live = {n: each for n, each in trades.distinct().items() if self.ledger.ends[n]}
            require_near_spot(live, spots, self.today)
            require_clear_decisions(self.ledger.fx_options, spots, self.today)
        consistency.require_curves(self.ledger, self._curves_by_currency)
        if not isinstance(self.funding, Funding | None):
            raise InputError(f"funding must be a Funding, not {shown(self.funding)}")
        self._check_ledger()
        if self.methods and len(self.ledger.sets) == 1:
            self._check_named_methods()

    @property
    def index(self) -> str:
        """The index of the discount curve, and of the trades that name none."""
        return self.quotes.index

    @cached_property
    def market(self) -> Market:
        """All currencies together."""
        home = self.currency, self.quotes, self.forward_curves, self.model
        return Market(*home, self.currencies, self.correlations, self.other_correlations)

    @cached_property
    def factors(self) -> tuple[Shock, ...]:
        """Those of the market's risk factors that `risks` asks for: rows 1 to n of each result."""
        return tuple(each for each in self.market.factors if each.risk in self.risks)

    @cached_property
    def ledger(self) -> Ledger:
        """When each trade ends, its netting set, and the currencies in use."""
        indices = {code: each.quotes.index for code, each in self.currencies.items()}
        market = self.today, self.fixings, self.index, indices
        return Ledger.of(Trades.of(self.trades), self.running_coupon, *market)

    @property
    def book(self) -> Book:
        """All trades, resolved into coupons and options. For a large book, use `book_of`."""
        return self.ledger.book

    def book_of(self, positions: Array) -> Book:
        """The trades at these positions, resolved. Nothing of them is kept here."""
        return self.ledger.book_of(positions)

    @cached_property
    def foreign_in_use(self) -> list[str]:
        """Those of the `currencies` that the trades or their collateral depend on."""
        agreements = filter(None, (agreement_of(self.collateral, n) for n, _ in self.ledger.sets))
        cash = {cash_currency(each, self.market.codes) for each in agreements}
        return [code for code in self.currencies if code in {*self.ledger.currencies, *cash}]

    @property
    def rows(self) -> Array:
        """Which of all 1 + n markets the `problem` has: today's, and those that can move it."""
        return self.market.rows_for(self.foreign_in_use)

    @property
    def sets(self) -> Mapping[str, "Experiment"]:
        """An experiment for each netting set, by name; or with only one, this under no name."""
        return self._parts if len(self.ledger.sets) > 1 else {"": self}

    def set_numbers(self, only: Sequence[str] | None = None) -> list[int]:
        """The places in the ledger of the sets with these names or counterparties, or of all."""
        sets = self.ledger.sets
        if only is None:
            return list(range(len(sets)))
        names = {only: None} if isinstance(only, str) else dict.fromkeys(only)
        require_count("only: the number of names", len(names), 1)
        known = {name for pair in sets for name in pair if name}
        for name in names:
            if name not in known:
                cause = f"no live trade has the netting set or counterparty {shown(name)}"
                raise InputError(f"only: {cause}{suggestion(str(name), sorted(known))}")
        return [number for number, pair in enumerate(sets) if not names.keys().isdisjoint(pair)]

    @property
    def counterparty_credit(self) -> Credit | None:
        """The credit of the one netting set."""
        return credit_of(self.credit, *self.ledger.sets[0])

    @property
    def agreement(self) -> Collateral | None:
        """The collateral agreement of the one netting set."""
        return agreement_of(self.collateral, self.ledger.sets[0][0])

    def require_likely(self) -> None:
        """Refuse inputs that are hardly right together, unless they are confirmed.

        This is for a market as the user gave it. A scenario may go anywhere.
        """
        if self.is_hypothetical:
            return
        self.market.require_likely_basis()
        consistency.require_likely(self.ledger, self._curves_by_currency, self.fixings)
        spots = [each.fx for each in self.currencies.values()]
        require_fixings_near_spot(self.fixings, spots, self.today)

    def give_warnings(self) -> None:
        """Warn of what will run, but may not give what the user expects."""
        for text in consistency.warnings_about(self.ledger, self._curves_by_currency):
            warnings.warn(f"{self.name}: {text}", ResultWarning, stacklevel=3)

    def curves(self) -> Curve:
        """The reporting currency's stack: the base curve, and one for each of its own quotes."""
        return build_stack(self.quotes, self.forward_curves)

    def markets(self) -> Markets:
        """Every currency in the base market, and in one market for each of the `shocks`."""
        return self.market.markets()

    def shocks(self) -> tuple[Shock, ...]:
        """What each sensitivity is to."""
        return self.market.shocks

    def netting_set(self) -> NettingSet:
        """The trades as the core prices them. Several sets are never netted."""
        if len(self.ledger.sets) > 1:
            names = listed([shown(name) for name in self._parts])
            raise InputError(f"the netting sets {names} are not netted: take each of `sets` alone")
        return self._netted

    def path_recipe(self) -> PathRecipe:
        """How the paths of the named methods are drawn. No curve is needed."""
        trades = self.netting_set()
        times = self.simulation.monitoring_dates(trades.maturity)
        parties = self.counterparty_credit, self.agreement
        model = self.market.model(self.foreign_in_use)
        return path_recipe(model, trades, self.simulation, *parties, times)

    def problem(self, markets: Markets | None = None) -> Problem:
        """The netted trades on the monitoring dates, in the currencies and `rows` that they need.

        The `markets` of all currencies are built unless they are given.
        """
        foreign = self.foreign_in_use
        return Problem(
            self.market.markets_for(foreign, self.markets() if markets is None else markets),
            self.quotes.shock,
            self.market.model(foreign),
            self.netting_set(),
            self.simulation,
            self.counterparty_credit,
            quantiles=tuple(self.pfe),
            agreement=self.agreement,
            exchange_shocks=self.market.exchange_shocks(foreign),
        )

    @cached_property
    def _netted(self) -> NettingSet:
        return net(self.book, [self.currency, *self.foreign_in_use])

    @cached_property
    def _parts(self) -> "_Parts":
        return _Parts(self)

    def _check_named_methods(self) -> None:
        """Whether they can run on the one netting set."""
        rates = self.model, *(self.currencies[code].model for code in self.foreign_in_use)
        agreement = self.agreement
        if agreement:
            agreement = replace(agreement, currency=cash_currency(agreement, self.market.codes))
        require_papers_model(rates, agreement)
        netting_set = self.netting_set()
        times = self.simulation.monitoring_dates(netting_set.maturity)
        work = Workload(netting_set, times, self.rows.size, agreement)
        work.require_memory()
        for label, method in self.methods.items():
            if not uses_paths(method):
                work.require_quadrature(label)
        for own, rate in zip(netting_set.by_currency, rates, strict=True):
            if own.options and rate.volatility == 0:
                raise InputError("a Bermudan needs a volatility above 0")

    def _check_ledger(self) -> None:
        """Whether the trades fit the market, and each netting set has a credit."""
        ledger = self.ledger
        for code, position in ledger.first_users.items():
            if code not in (self.currency, *self.currencies):
                cause = f"there is no market for its currency {code}"
                raise InputError(f"{ledger.trades.place(position)}: {cause}")
        quotes = {code: each.quotes for code, each in self.currencies.items()}
        if not self.is_hypothetical:
            require_units_of_rates(ledger.trades, {"": self.quotes, **quotes})
        for name, party in ledger.sets:
            credit_of(self.credit, name, party)

    @property
    def _curves_by_currency(self) -> dict[str, consistency.Curves]:
        foreign = {
            code: (each.quotes, each.forward_curves) for code, each in self.currencies.items()
        }
        return {"": (self.quotes, self.forward_curves), **foreign}

    def _check_market(self) -> None:
        today = self.quotes.today if self.today is None else required_date("today", self.today)
        self._set("today", today)
        with located("curve"):
            quotes = self.quotes.in_market(today, self.model)
        fixings = checked_fixings(self.fixings, today, quotes.index)
        self._set("fixings", fixings)
        self._set("quotes", quotes.with_fixings(fixings))
        forwards = checked_forward_curves(self.forward_curves, quotes, today, self.model, fixings)
        self._set("forward_curves", forwards)
        self._set("currencies", checked_currencies(self.currencies, quotes, fixings))
        with located("correlations"):
            self._set("correlations", as_entries(self.correlations))
        if self.other_correlations is not None:
            require_number("other_correlations", self.other_correlations, -1, 1)
        if last := as_date(self.simulation.horizon):
            with located("simulation"):
                horizon = horizon_at(last, today)
                self._set("simulation", replace(self.simulation, horizon=horizon))

    def _check_reporting_currency(self, trades: Trades) -> None:
        """It is the one that is stated, or that the pairs have, or that trades and indices name."""
        if not (self.currency or self.currencies):
            curves = [self.quotes, *self.forward_curves.values()]
            self._set("currency", consistency.one_currency(trades, curves))
            return
        currency = reporting_currency(self.currency, self.currencies)
        self._set("currency", currency)
        with located("currency"):
            require_curves_in(currency, self.quotes, self.forward_curves)
        require_notionals_in(currency, trades)

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)


class _Parts(Mapping[str, Experiment]):
    """The experiment of each netting set, which is made when it is first asked for."""

    def __init__(self, whole: Experiment) -> None:
        self._whole = whole
        self._numbers = {name: number for number, (name, _) in enumerate(whole.ledger.sets)}
        self._made: dict[str, Experiment] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __getitem__(self, name: str) -> Experiment:
        if name not in self._made:
            whole = self._whole
            number = self._numbers[name]
            trades = whole.ledger.trades.take(whole.ledger.positions[number])
            credit = credit_of(whole.credit, *whole.ledger.sets[number])
            agreement = agreement_of(whole.collateral, name)
            with located(f"netting set {shown(name)}"):
                self._made[name] = replace(
                    whole,
                    trades=trades,
                    credit=credit,
                    collateral=agreement,
                    scenarios={},
                    new_trades=(),
                )
        return self._made[name]


def horizon_at(last: date, today: date | None) -> float:
    """The horizon in years, for a last monitoring date."""
    if today is None or last <= today:
        raise InputError(f"horizon {last} is a calendar date, so it needs a today before it")
    return years_to(last, today)


def _checked_risks(given: Sequence[str]) -> tuple[Risk, ...]:
    """The kinds in their usual order. One kind may stand alone, and so may the word `none`."""
    names = [given] if isinstance(given, str) else list(given)
    if names == ["none"]:
        return ()
    for name in names:
        require_choice("each of risks", name, RISKS)
    return tuple(risk for risk in RISKS if risk in names)


def _checked_quantiles(given: Sequence[float]) -> tuple[float, ...]:
    quantiles = list(given) if np.ndim(given) else [given]
    require_count("pfe: the number of quantiles", len(quantiles), 0, limits.QUANTILES)
    for quantile in quantiles:
        require_number("a quantile of pfe", quantile)
        if not 0 < quantile < 1:  # type: ignore[operator]
            raise InputError(f"pfe: a quantile is between 0 and 1, such as 0.95, not {quantile}")
    return tuple(dict.fromkeys(map(float, quantiles)))  # type: ignore[arg-type]
