"""The keys of an experiment file, apart from the market's, which are in `market_keys.py`.

A key that is a field of the core takes its type, default and checks from there: see `keys_of`.
"""

from functools import partial
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, create_model, model_validator

from xvasens.base.faults import InputError
from xvasens.base.messages import located
from xvasens.experiment.agreements import Agreements
from xvasens.experiment.definition import Experiment, Risk
from xvasens.experiment.scenario import Scenario
from xvasens.exposure.funding import Funding
from xvasens.inputs.market.term_tables import read_funding_spreads
from xvasens.inputs.ore.netting import read_ore_netting
from xvasens.inputs.settings.agreement_table import read_agreements
from xvasens.inputs.settings.agreement_terms import NO_RATING_TRIGGERS, ONLY_CASH, ONLY_QUANTILES
from xvasens.inputs.settings.custom_products import CustomKeys
from xvasens.inputs.settings.key_types import (
    Amount,
    CashSpread,
    Day,
    Folder,
    Frequency,
    Label,
    Number,
    Period,
    Rate,
    RatesByTime,
    Threshold,
    TimeOrDay,
    key,
    keys_of,
    one_or_more,
)
from xvasens.inputs.settings.market_keys import (
    CreditKeys,
    CurrencyKeys,
    CurveKeys,
    FixingFiles,
    IndexKeys,
    ModelKeys,
)
from xvasens.inputs.settings.yaml_file import Section
from xvasens.inputs.tables.table import Unit
from xvasens.market.term_quotes import in_years, tenor_end
from xvasens.models.simulation import Simulation
from xvasens.pricing.agreement import Collateral, InitialMargin
from xvasens.revaluation.valuation.methods import Collocation, Exact, Method, Reference

_Coupons: Any = keys_of(
    Experiment,
    running_coupon="Between resets a coupon keeps its fixing, or as in the paper is reset now.",
)


class PortfolioKeys(_Coupons):
    """The trades: tables, an ORE portfolio, products of your own, or several of these."""

    swaps: str | None = key("CSV or xlsx file of swaps, relative to this file.", None)
    bermudans: str | None = key("The same, with a column exercise_dates.", None)
    legs: str | None = key("A table with a row for each leg. Rows with one id are one trade.", None)
    fx: str | None = key("A table of FX forwards and European FX options.", None)
    caps: str | None = key("A table of caps, floors and collars.", None)
    ore: str | None = key("An ORE portfolio file. It needs today.", None)
    custom: tuple[CustomKeys, ...] | None = key("Products that your own functions value.", None)
    fixings: FixingFiles | None = key("A file of past fixings, a block, or a list of these.", None)

    @model_validator(mode="after")
    def _require_a_table(self) -> Self:
        files = self.swaps, self.bermudans, self.legs, self.fx, self.caps, self.ore
        if all(file is None for file in files) and not self.custom:
            raise InputError(
                "give swaps, bermudans or both, or any of legs, fx, caps, ore and custom"
            )
        return self


SimulationKeys: Any = keys_of(
    Simulation,
    "SimulationKeys",
    paths="The number of Monte Carlo paths.",
    seed="The same seed gives the same paths, with the same version of NumPy.",
    dates_per_year=(Number, "Monitoring dates a year."),
    horizon=(TimeOrDay | None, "The last monitoring date; by default, the last maturity."),
    sampling="By default pseudo_random, or sobol if methods is left out.",
)

_OF_OPTIONS: dict[str, Any] = {
    "pricer": "Values Bermudans by backward induction or by Longstaff-Schwartz.",
    "lsmc_paths": "Inner paths; only with pricer lsmc.",
    "lsmc_degree": "Degree of the regression; only with pricer lsmc.",
    "boundary": "If frozen, shocked markets exercise on the same paths as the base market.",
}
# Each of these keys has an effect only if another has this value.
_NEEDS = {
    "lsmc_paths": ("pricer", "lsmc"),
    "lsmc_degree": ("pricer", "lsmc"),
    "lsmc_shared": ("pricer", "lsmc"),
    "width": ("family", "chebyshev"),
}


def _method_keys(method: type, meaning: str, **own: Any) -> Any:
    kind: Any = Literal[method.__name__.lower()]
    base = keys_of(method, **_OF_OPTIONS, **own)
    return create_model(f"{method.__name__}Keys", __base__=base, kind=(kind, key(meaning)))


MethodKeys: Any = Annotated[
    _method_keys(
        Exact,
        "Every path is priced under every curve.",
        lsmc_shared="All paths share the nodes' inner paths; only with pricer lsmc.",
    )
    | _method_keys(Reference, "The exact estimator by quadrature.")
    | _method_keys(
        Collocation,
        "Polynomials through a few exact valuations. Give either nodes or tolerance.",
        nodes="N, the valuations per date and curve.",
        difference_nodes="d, at most N: the valuations per date under a shocked curve.",
        tolerance="A target for κ; N and d are then chosen date by date.",
        variable="What stays equal when shocked and base values are subtracted.",
        odd_node="The end that loses one node more when N - d is odd.",
        family="The rule that places the nodes.",
        width=(Number, "Standard deviations either side of the mean; only with family chebyshev."),
        expectation="Quadrature leaves the collocation error without Monte Carlo noise.",
    ),
    Field(discriminator="kind"),
]


def method_of(keys: Any) -> Method:
    """A block of `MethodKeys` as the core takes it."""
    for name, (other, value) in _NEEDS.items():
        if name in keys.model_fields_set and getattr(keys, other) != value:
            raise InputError(f"{name} has no effect without {other}: {value}")
    return keys.made()


InitialMarginKeys: Any = keys_of(
    InitialMargin,
    "InitialMarginKeys",
    quantile="Of the value's move over the margin period.",
    threshold=(Amount, "Only the margin above this is posted."),
    spread=(CashSpread, "What it costs us to fund the margin that we post, for MVA."),
)


def _margin_block(value: object) -> object:
    if isinstance(value, bool):
        return {} if value else None
    if not isinstance(value, dict | None):
        raise InputError(f"must be true, or a block such as {{quantile: 99%}}: {ONLY_QUANTILES}")
    return value


_MarginBlock: Any = Annotated[
    InitialMarginKeys | None,
    BeforeValidator(_margin_block, json_schema_input_type=InitialMarginKeys | bool | None),
]
_Agreement: Any = keys_of(
    Collateral,
    margin_period=(Period, "From the last margin call to close-out, such as 14D or 10BD."),
    their_threshold=(Threshold, "Their unsecured amount; infinite if they never post."),
    our_threshold=(Threshold, "Our unsecured amount; infinite if we never post."),
    minimum_transfer=(Amount, "A shortfall that reaches it is delivered in full."),
    their_minimum_transfer=(Amount | None, "In its place, for what they deliver."),
    our_minimum_transfer=(Amount | None, "In its place, for what we deliver."),
    independent_amount=(Amount, "Held by us; negative if we posted it."),
    rounding=(Amount, "A delivery is rounded to the nearest multiple of this."),
    call_frequency=(Frequency, "The time between two margin calls, such as 1W."),
    currency="Of the cash and of these amounts; by default the reporting one.",
    balance=(Amount | None, "Held by us today; by default what the agreement calls for."),
    spread=(CashSpread, "Paid on the cash, over the overnight rate."),
    initial_margin=(_MarginBlock, "Segregated margin that both sides post."),
)


class CollateralKeys(_Agreement):
    """One agreement for every netting set, or a file with one for each that has any."""

    agreements: str | None = key("Or a table with those keys as columns, by netting_set.", None)
    ore: str | None = key("Or ORE's netting set definitions, such as netting.xml.", None)
    not_modelled: ClassVar = {
        "^im$|simm|schedule": f"{ONLY_QUANTILES}; give initial_margin",
        "rating|trigger": NO_RATING_TRIGGERS,
        "haircut|eligible|securities|bonds": ONLY_CASH,
    }

    def collateral(self, folder: Folder) -> Agreements:
        """The agreement as the core takes it; or one for each netting set in the file."""
        ignored = folder.ignored_in(self.agreements or "")
        read_table = partial(read_agreements, ignore_columns=ignored)
        readers: dict[str, Any] = {"agreements": read_table, "ore": read_ore_netting}
        for name, reader in readers.items():
            if (file := getattr(self, name)) is not None:
                given = sorted(n for n in self.model_fields_set if getattr(self, n) is not None)
                if len(given) > 1:
                    raise InputError(
                        f"collateral: {' and '.join(given)} do not go together; give one "
                        "agreement's terms, or agreements, or ore"
                    )
                with located(f"collateral.{name}"):
                    return reader(folder.path / file)
        with located("collateral.initial_margin"):
            margin = self.initial_margin and self.initial_margin.made()
        with located("collateral"):
            return self.made(initial_margin=margin)


_Spreads: Any = keys_of(
    Funding,
    borrowing_spread=(RatesByTime, "Paid on what we must fund, such as 50bp."),
    lending_spread=(RatesByTime, "Earned on what we can lend."),
)


class FundingKeys(_Spreads):
    """Our spreads over the discount curve. Each is a number, or by maturity a block or a table."""

    unit: Unit | None = key("Of the spreads for which a table gives none.", None)

    def funding(self, folder: Folder) -> Funding:
        """The spreads as the core takes them."""
        if self.unit and not any(isinstance(each, str) for each in self.given().values()):
            raise InputError("funding: unit has no effect without a table of spreads")
        read = {}
        for name, spreads in self.given().items():
            with located(f"funding.{name}"):
                if isinstance(spreads, str):
                    spreads = read_funding_spreads(folder.file(spreads, self.unit), name)
                if isinstance(spreads, dict):
                    years = (in_years("maturity", at, folder.today, tenor_end) for at in spreads)
                    read[name] = dict(zip(map(float, years), spreads.values(), strict=True))
                    if len(read[name]) < len(spreads):
                        raise InputError("a maturity is given twice")
        with located("funding"):
            return self.made(**read)


ScenarioKeys: Any = keys_of(
    Scenario,
    "ScenarioKeys",
    rates="A move such as -100bp; or moves by currency or index, and by tenor.",
    credit="Of the counterparties, such as x2 or +50bp; or by name, and by tenor.",
    own_credit="Of our own credit; or by tenor.",
    fx="Moves such as +20%, by pair or by the currency that gains.",
    volatility="A move such as +10bp or x1.2; or by currency or pair, and by expiry.",
)


class SweepKeys(Section):
    """The one block that is checked before a sweep is expanded."""

    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] | None = key(
        "Dotted keys, such as model.volatility, each with a list of values to run.", None
    )


def _three(entry: object) -> object:
    if not isinstance(entry, list) or len(entry) != 3:
        raise InputError("must be two names and a number with a decimal point, as [EUR, USD, 0.5]")
    return entry


_Plain: Any = keys_of(
    Experiment,
    description="Shown with the results.",
    today=(Day | None, "With it, dates and tenors follow calendars."),
    currency="Of curve and model, and of all results, such as EUR.",
    correlations=(
        tuple[Annotated[tuple[str, str, Rate], BeforeValidator(_three)], ...] | None,
        "Of short rates, by currency, and of exchange rates, by pair: [EUR, EURUSD, 0.3].",
    ),
    other_correlations="For all that correlations leaves out.",
    pfe=(one_or_more(Rate), "Quantiles of the exposure to report, such as [0.95, 0.99]."),
    risks=(one_or_more(Literal[Risk, "none"]), "The kinds of quote to give sensitivities to."),
    sensitivities_by_date="Whether to write the tables by quote and date.",
)


Headings: Any = one_or_more(Label)


class ExperimentKeys(SweepKeys, _Plain):
    """A book in one market, and the methods to run on it."""

    indices: dict[str, IndexKeys] | None = key("Floating rates of your own, by name.", None)
    curve: CurveKeys
    forward_curves: dict[str, CurveKeys] | None = key("By index, such as EURIBOR6M.", None)
    model: ModelKeys
    currencies: dict[str, CurrencyKeys] | None = key("The other currencies, by code.", None)
    portfolio: PortfolioKeys
    new_trades: PortfolioKeys | None = key("Trades to price against the book, one by one.", None)
    scenarios: dict[str, ScenarioKeys] | None = key("Joint moves of quotes, by name.", None)
    ignore_columns: Headings = key("Columns of any table that change no result.", ())
    collateral: CollateralKeys | None = key("Without it, the trades are uncollateralised.", None)
    funding: FundingKeys | None = key("Our funding spreads, for FCA, FBA and FVA.", None)
    simulation: SimulationKeys = Field(default_factory=SimulationKeys)
    credit: CreditKeys | None = key("The counterparty, for CVA.", None)
    own_credit: CreditKeys | None = key("Our own credit, for DVA.", None)
    methods: dict[str, MethodKeys] | None = key(
        "Each under its label in the output. By default, collocation to a tolerance.", None
    )
