"""The keys of an experiment file, with their types and descriptions.

Defaults and range checks belong to the core's dataclasses. The bounds here only go into the JSON
Schema, where an editor can use them.
"""

from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from xvasens.base import limits
from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.curves.curve import Extrapolation, Interpolation
from xvasens.curves.quotes import Quotes
from xvasens.inputs.cells.numerals import RATE_UNITS, TIME_UNITS, Units, nearest_float, read_numeral
from xvasens.inputs.yaml.file import Section
from xvasens.models.credit import Credit
from xvasens.models.simulation import Sampling, Simulation
from xvasens.pricing.methods import (
    BermudanSettings,
    Boundary,
    Collocation,
    Exact,
    Expectation,
    Family,
    Method,
    OddNode,
    OptionPricer,
    Reference,
    Variable,
)
from xvasens.products.coupons import RunningCoupon

_KINDS: dict[str, type[Method]] = {
    "exact": Exact,
    "reference": Reference,
    "collocation": Collocation,
}


def _from_text(units: Units, value: object) -> object:
    if not isinstance(value, str):
        return value
    numeral = read_numeral(value.strip(), units)
    if "," in value or "." not in numeral.readings:
        raise InputError(f"write {shown(value)} with a decimal point, if any, and without commas")
    exact = numeral.readings["."]
    if exact.denominator == 1 and numeral.unit is None and "." not in value:
        return int(exact)
    return nearest_float(exact, numeral.unit)


def _spelt(kind: str, suffix: str = "") -> WithJsonSchema:
    # An editor takes 20_000, 2% and 10Y for strings.
    pattern = rf"^[-+]?[0-9_.]+([eE][-+]?[0-9]+)?{suffix}$"
    return WithJsonSchema({"type": [kind, "string"], "pattern": pattern})


Count = Annotated[int, BeforeValidator(partial(_from_text, {})), _spelt("integer")]
Number = Annotated[float, BeforeValidator(partial(_from_text, {})), _spelt("number")]
Rate = Annotated[
    float, BeforeValidator(partial(_from_text, RATE_UNITS)), _spelt("number", " ?(%|bps?)?")
]
Years = Annotated[
    float,
    BeforeValidator(partial(_from_text, TIME_UNITS)),
    _spelt("number", " ?([Yy]([0-9]+[Mm])?|[Mm])?"),
]


def _key(description: str, default: object = ..., **bounds: float) -> Any:
    words = {"low": "minimum", "above": "exclusiveMinimum", "high": "maximum"}
    schema: dict[str, Any] = {words[name]: bound for name, bound in bounds.items()}
    return Field(default, description=description, json_schema_extra=schema)


class CurveKeys(Section):
    """The par swap quotes, and the conventions that turn them into a curve."""

    quotes: str = _key(
        "CSV or xlsx file with the columns maturity and rate, relative to this file."
    )
    payments_per_year: Number = _key(
        "Fixed payments a year of the quoted swaps.",
        Quotes.payments_per_year,
        above=0,
        high=limits.PAYMENTS_PER_YEAR,
    )
    interpolation: Interpolation = _key("The curve between the quotes.", Quotes.interpolation)
    extrapolation: Extrapolation = _key("The curve past the last quote.", Quotes.extrapolation)
    shock: Rate = _key("Added to one quote at a time.", Quotes.shock, low=-0.1, high=0.1)


class ModelKeys(Section):
    """The one-factor Hull-White model."""

    mean_reversion: Rate = _key("λ, per year.", low=-0.1, high=10)
    volatility: Rate = _key("η, of the short rate; 0.02 means 2%.", low=0, high=0.5)


class PortfolioKeys(Section):
    """One netting set: swaps, Bermudans or both."""

    swaps: str | None = _key("CSV or xlsx file of swaps, relative to this file.", None)
    bermudans: str | None = _key("The same, with a column exercise_dates.", None)
    running_coupon: RunningCoupon = _key(
        "Between resets a floating coupon keeps its fixing, or as in the paper is reset now.",
        "as_fixed",
    )

    @model_validator(mode="after")
    def _require_a_table(self) -> Self:
        if self.swaps is None and self.bermudans is None:
            raise InputError("give swaps, bermudans or both")
        return self


class SimulationKeys(Section):
    """The Monte Carlo paths and the monitoring dates."""

    paths: Count = _key("The number of paths.", Simulation.paths, low=2, high=limits.PATHS)
    seed: Count = _key("The same seed gives the same paths.", Simulation.seed, low=0)
    dates_per_year: Number = _key(
        "Monitoring dates a year.", Simulation.dates_per_year, above=0, high=limits.DATES
    )
    horizon: Years | None = _key(
        "The last monitoring date; by default, the last maturity.",
        Simulation.horizon,
        above=0,
        high=limits.YEARS,
    )
    sampling: Sampling | None = _key(
        "By default pseudo_random, or sobol if methods is left out.", Simulation.sampling
    )


class CreditKeys(Section):
    """The counterparty's hazard rate, a CIR process, for CVA."""

    loss_given_default: Rate = _key("The share of the exposure that is lost.", low=0, high=1)
    hazard: Rate = _key("Today's hazard rate.", low=0, high=1)
    long_run_hazard: Rate = _key("The level that the hazard rate reverts to.", above=0, high=1)
    mean_reversion: Rate = _key("The speed of that reversion, per year.", above=0, high=10)
    volatility: Rate = _key("ν in ν √y dW.", low=0, high=2)
    correlation: Rate = _key("With the short rate.", Credit.correlation, low=-1, high=1)


class _MethodKeys(Section):
    kind: str
    pricer: OptionPricer = _key(
        "Values Bermudans by backward induction or by Longstaff-Schwartz.", BermudanSettings.pricer
    )
    lsmc_paths: Count = _key(
        "Inner paths; only with pricer lsmc.",
        BermudanSettings.lsmc_paths,
        low=100,
        high=limits.LSMC_PATHS,
    )
    lsmc_degree: Count = _key(
        "Degree of the regression; only with pricer lsmc.",
        BermudanSettings.lsmc_degree,
        low=1,
        high=10,
    )
    boundary: Boundary = _key(
        "If frozen, shocked markets exercise on the same paths as the base market.",
        BermudanSettings.boundary,
    )

    def method(self) -> Method:
        """The settings as the core takes them."""
        needs = {
            "lsmc_paths": ("pricer", "lsmc"),
            "lsmc_degree": ("pricer", "lsmc"),
            "width": ("family", "chebyshev"),
        }
        for key, (other, value) in needs.items():
            if key in self.model_fields_set and getattr(self, other) != value:
                raise InputError(f"{key} has no effect without {other}: {value}")
        return _KINDS[self.kind](**self.model_dump(exclude={"kind"}))


class ExactKeys(_MethodKeys):
    """Bump and revalue: every path is priced under every curve."""

    kind: Literal["exact"] = _key("Every path is priced under every curve.")


class ReferenceKeys(_MethodKeys):
    """The expectation of the exact method, without Monte Carlo noise."""

    kind: Literal["reference"] = _key("The exact estimator by quadrature.")


class CollocationKeys(_MethodKeys):
    """Polynomials through a few exact valuations. Give either nodes or tolerance."""

    kind: Literal["collocation"] = _key("Polynomials through a few exact valuations.")
    nodes: Count | None = _key(
        "N, the valuations per date and curve.", Collocation.nodes, low=1, high=limits.NODES
    )
    difference_nodes: Count | None = _key(
        "d, at most N: the valuations per date under a shocked curve.",
        Collocation.difference_nodes,
        low=1,
        high=limits.NODES,
    )
    tolerance: Rate | None = _key(
        "A target for κ; N and d are then chosen date by date.",
        Collocation.tolerance,
        low=1e-10,
        high=0.5,
    )
    variable: Variable = _key(
        "What stays equal when shocked and base values are subtracted.", Collocation.variable
    )
    odd_node: OddNode = _key(
        "The end that loses one node more when N - d is odd.", Collocation.odd_node
    )
    family: Family = _key("The rule that places the nodes.", Collocation.family)
    width: Number = _key(
        "Standard deviations either side of the mean; only with family chebyshev.",
        Collocation.width,
        low=0.5,
        high=20,
    )
    expectation: Expectation = _key(
        "Quadrature leaves the collocation error without Monte Carlo noise.",
        Collocation.expectation,
    )


MethodKeys = Annotated[ExactKeys | ReferenceKeys | CollocationKeys, Field(discriminator="kind")]


class SweepKeys(Section):
    """The one block that is checked before a sweep is expanded."""

    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] | None = _key(
        "Dotted keys, such as model.volatility, each with a list of values. "
        "Every combination is run.",
        None,
    )


class ExperimentKeys(SweepKeys):
    """One netting set in one market, and the methods to run on it."""

    description: str = _key("Shown with the results.", "")
    curve: CurveKeys
    model: ModelKeys
    portfolio: PortfolioKeys
    simulation: SimulationKeys = Field(default_factory=SimulationKeys)
    credit: CreditKeys | None = _key("The counterparty, for CVA.", None)
    methods: dict[str, MethodKeys] | None = _key(
        "The methods to run, each under its label in the output. "
        "By default, collocation to a tolerance, without paths where it can.",
        None,
    )
