"""What every estimator is given: the markets, the model, the trades and the dates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import merge_dates
from xvasens.market.curve import Curve
from xvasens.market.markets import Markets
from xvasens.models.credit import Credit
from xvasens.models.currencies import Model
from xvasens.models.hull_white import HullWhite
from xvasens.models.simulation import Simulation
from xvasens.pricing.agreement import Collateral
from xvasens.revaluation.paths.sampling import PathRecipe
from xvasens.revaluation.paths.view import PathView
from xvasens.revaluation.products.bond_sums import surprise
from xvasens.revaluation.products.lsmc import InnerPaths, LsmcPricer
from xvasens.revaluation.products.netting_set import NettingSet
from xvasens.revaluation.products.portfolio import Portfolio, PortfolioPricer
from xvasens.revaluation.products.running import OnPaths
from xvasens.revaluation.products.swaption import InductionPricer, Swaption

T = TypeVar("T")


class ExchangeShock(NamedTuple):
    """In the market of this `row` one exchange rate has another volatility: that of `model`."""

    row: int
    currency: int
    model: Model


@dataclass(frozen=True, eq=False)
class Problem:
    """`markets` are today's and the n in which one quote is raised by `shock`.

    quantiles    those of the potential future exposure
    dates        the dates to value on, if they are not the simulation's even ones
    is_checked   whether fixed nodes and plain paths spend further valuations on their own errors
    solved       exercise boundaries and the like, which all methods share
    """

    markets: Markets
    shock: float
    model: Model
    netting_set: NettingSet
    simulation: Simulation
    credit: Credit | None = None
    quantiles: Sequence[float] = ()
    agreement: Collateral | None = None
    exchange_shocks: Sequence[ExchangeShock] = ()
    dates: Array | None = None
    is_checked: bool = True
    solved: dict[Any, Any] = field(default_factory=dict, repr=False)

    @property
    def curves(self) -> Curve:
        """The reporting currency's stack. With one currency it has a row for each market."""
        return self.markets.currencies[0].curves

    @property
    def rate(self) -> HullWhite:
        """The reporting currency's short rate."""
        return self.model.rates[0]

    @property
    def margin_period(self) -> float:
        """δ, which is 0 without an agreement."""
        return float(self.agreement.margin_period) if self.agreement else 0.0

    @cached_property
    def times(self) -> Array:
        """The dates to value on, shape (R,)."""
        if self.dates is not None:
            return self.dates
        return self.simulation.monitoring_dates(self.netting_set.maturity)

    @cached_property
    def paths(self) -> PathRecipe:
        """How this problem's paths are drawn."""
        return path_recipe(
            self.model, self.netting_set, self.simulation, self.credit, self.agreement, self.times
        )

    @cached_property
    def discounts(self) -> Array:
        """P_i(0,t) of the reporting currency, shape (1 + n, R)."""
        return self.markets.in_markets(0, self.curves.discount(self.times))

    @cached_property
    def base_market(self) -> Markets:
        """The first of the `markets` alone."""
        return self.markets.base()

    @cached_property
    def deviations(self) -> Array:
        """The standard deviation of the reporting currency's state, shape (R,)."""
        return np.sqrt(self.rate.state_variance(self.times))

    @cached_property
    def forward_means(self) -> Array:
        """Its mean on each date t under the t-forward measure, shape (R,)."""
        return -self.rate.covariance(self.times)

    @cached_property
    def steepness(self) -> Array:
        """B σ of the longest bond, which is exp(-B σ z) in the standardised state z: shape (R,)."""
        terms = np.maximum(self.netting_set.maturity - self.times, 0)
        return self.rate.loading(terms) * self.deviations

    @cached_property
    def rate_shifts(self) -> Array:
        """r_i(t) - r(t) = f_i(0,t) - f(0,t), the same on every path: shape (C - 1, R)."""
        forwards = self.curves.forward(self.times)
        return forwards[1:] - forwards[0]

    def once(self, function: Callable[..., T], *arguments: Any) -> T:
        """A result that is kept among the `solved`."""
        key = function, *arguments
        if key not in self.solved:
            self.solved[key] = function(*arguments)
        return self.solved[key]

    def pricer(self, portfolio: Portfolio) -> PortfolioPricer:
        """That of a portfolio in the reporting currency."""
        return self.once(portfolio.pricer, self.rate, self.curves)

    def option(
        self, swaption: Swaption, inner: InnerPaths | None = None
    ) -> InductionPricer | LsmcPricer:
        """That of a swaption while it is alive, with its boundary in each market."""
        terms = swaption, self.rate, self.curves
        if not inner:
            return self.once(InductionPricer, *terms)
        first_pass = inner._replace(paths=0, common=True)  # it reads neither
        return replace(self.once(LsmcPricer.solved, *terms, first_pass), inner=inner)

    def running(self, pricer: PortfolioPricer, paths: PathView) -> OnPaths | None:
        """What a portfolio's running coupons add to their mean, on one date of the paths."""
        key = self, pricer, paths.date
        if key not in self.solved:
            found = surprise(paths.time, (pricer.bonds, 1))
            self.solved[key] = found.on_paths(paths.block.times) if found else None
        return self.solved[key]

    @cached_property
    def by_currency(self) -> tuple["Problem", ...]:
        """Each currency's book and options by themselves, as its own investors see them."""
        if len(self.markets.currencies) == 1:
            return (self,)
        each = zip(self.markets.currencies, self.model.rates, self.netting_set.by_currency)  # noqa: B905
        return tuple(
            replace(
                self,
                markets=Markets.of(market.curves),
                model=Model((rate,)),
                netting_set=trades,
                exchange_shocks=(),
                dates=self.times,
            )
            for market, rate, trades in each
        )

    @cached_property
    def at_close_out(self) -> "Problem":
        """The problem whose dates are the ends of this one's margin periods."""
        return replace(self, dates=self.times + self.margin_period)

    def on_curves(self, curves: Curve) -> "Problem":
        """A problem of one currency, on another stack of curves."""
        return replace(self, markets=Markets.of(curves))

    def in_base_market(self) -> "Problem":
        """The problem without any shock."""
        return replace(self, markets=self.base_market, exchange_shocks=(), quantiles=())


def path_recipe(
    model: Model,
    netting_set: NettingSet,
    simulation: Simulation,
    credit: Credit | None,
    agreement: Collateral | None,
    times: Array,
) -> PathRecipe:
    """Paths on some dates, and on those among them that a trade remembers. No curve is needed."""
    remembered = netting_set.path_dates
    dates, _ = merge_dates(np.append(times, remembered[remembered < times[-1]]))
    return PathRecipe(
        model,
        tuple(dates.tolist()),
        simulation,
        credit if credit and credit.is_random else None,
        netting_set.maturity,
        netting_set.exercise_dates,
        has_margin_period=bool(agreement and agreement.margin_period),
    )


def product_rule(
    payoffs: Array, discounts: Array, shock: float, weights: Array | float = 1.0
) -> Array:
    """Discounted exposure P X in row 0, and below it the paper's sensitivities (section 3)

        Ψ_i = ((P_i - P) X + P (X_i - X)) / ΔK.

    The paper's discount factor along a path is D_i = P_i(0,t) times a deflator that all markets
    share. So here X is that deflator times V⁺, or its mean, and not the paper's risk factor.

    `payoffs` holds X, with shape (1 + n, ...): the base market first, then one row for each
    shocked quote. `discounts` holds P_i(0,t), and broadcasts against it. A row is
    multiplied by `weights`, which all markets share.
    """
    terms = (discounts / discounts[0] - 2) * payoffs[0]
    terms += payoffs
    terms *= discounts[0] * weights / shock
    terms[0] = discounts[0] * weights * payoffs[0]
    return terms
