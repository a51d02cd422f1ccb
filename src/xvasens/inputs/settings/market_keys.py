"""The blocks of an experiment file that describe the market, each with what it is made into."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, PlainSerializer, WrapValidator

from xvasens.base.faults import InputError, require_positive
from xvasens.base.messages import dotted, located
from xvasens.experiment.currency import Currency
from xvasens.inputs.market.credit_table import read_credit
from xvasens.inputs.market.quote_table import QuoteTable
from xvasens.inputs.market.swaption_table import Strip, strips_of, swaption_table
from xvasens.inputs.market.term_tables import ForwardReader, read_basis, read_fx_volatilities
from xvasens.inputs.settings.key_types import (
    Folder,
    Number,
    NumbersByTime,
    Rate,
    RatesByTime,
    SmallRate,
    Text,
    TimeOrDay,
    key,
    keys_of,
    one_or_more,
)
from xvasens.inputs.settings.yaml_file import Section
from xvasens.inputs.tables.table import TableFile, Unit
from xvasens.market.build import build_curve
from xvasens.market.conventions.indices import conventions_of, define_index, index_name
from xvasens.market.conventions.names import letters
from xvasens.market.exchange import Fx
from xvasens.market.quotes import Quotes, checked_forward_curves
from xvasens.models.credit import Credit
from xvasens.models.hull_white import HullWhite, SecondFactor
from xvasens.pricing.calibration import calibrate
from xvasens.trades.past_fixings import PastFixings


class _TableKeys(Section):
    unit: Unit | None = key("Of the quotes for which the table gives none.", None)
    confirmed: bool = key("The quotes are right, however unlikely they look.", False)

    def table(self, folder: Folder, name: str) -> TableFile:
        """The file that a key of this block names."""
        return folder.file(name, self.unit, self.confirmed)


IndexKeys: Any = keys_of(
    define_index,
    "IndexKeys",
    currency="A code such as SEK.",
    term=(str, "ON for an overnight rate, or a tenor from 1M to 12M."),
    calendar="Its business days, such as TARGET or WEEKENDS.",
    day_count="Of the rate, such as ACT/360.",
    spot_lag="Business days from today to spot.",
    fixed_day_count="Of the quoted swaps' fixed leg; by default day_count.",
    fixed_payments_per_year="Of that leg.",
)


def defined_indices(blocks: Mapping[str, Any]) -> tuple[str, ...]:
    """The result of `define_index` for each block of `IndexKeys`."""
    defined: dict[str, str] = {}
    for name, keys in blocks.items():
        with located(dotted(["indices", name])):
            index = keys.made(name=name)
            if letters(index) in defined:
                raise InputError(f"this is another spelling of {defined[letters(index)]}")
            defined[letters(index)] = index
    return tuple(defined.values())


class FixingKeys(_TableKeys):
    """A file of fixings, and what it does not say itself."""

    file: str = key("CSV or xlsx file of fixings, relative to this file.")
    index: str | None = key("Of the rates for which the table names none.", None)


def _as_blocks(value: object) -> list[object]:
    entries = value if isinstance(value, list) else [value]
    return [entry if isinstance(entry, dict) else {"file": entry} for entry in entries]


FixingFiles = Annotated[
    tuple[FixingKeys, ...],
    BeforeValidator(_as_blocks, json_schema_input_type=str | FixingKeys | list[str | FixingKeys]),
    # A point of a sweep is named after this.
    PlainSerializer(lambda files: "+".join(each.file for each in files)),
]

_Conventions: Any = keys_of(
    Quotes,
    index="The quoted swaps' floating rate, such as ESTR or EURIBOR6M.",
    projects=(one_or_more(str), "Other indices whose forward rates are this curve's."),
    payments_per_year=(Number | None, "Of the swaps' fixed leg; by default the index's, or 4."),
    day_count=(Text, "Of that leg, or of zero rates; by default the index's, or ACT/365."),
    payment_lag="Business days from the end of a quoted overnight swap's period to its payment.",
    convexity=(Rate | None, "A future's rate less its forward rate; by default the model says."),
    interpolation="The curve between the quotes.",
    extrapolation="The curve past the last quote.",
    shock="Added to one quote at a time.",
)


class CurveKeys(_TableKeys, _Conventions):
    """The quotes, and the conventions that turn them into a curve."""

    quotes: str = key("CSV or xlsx file with the columns maturity and rate, relative to this file.")


class CurveReader:
    """Reads quotes, and makes sure that their curves exist. Each table is read once."""

    def __init__(self) -> None:
        self._table = cache(QuoteTable)
        self._curves = cache(QuoteTable.require_curves)

    def __call__(
        self, keys: Any, folder: Folder, fixings: PastFixings, **defaults: Any
    ) -> tuple[Quotes, dict[str, Quotes]]:
        """The quotes of the `curve` among these keys, and of their `forward_curves` by index."""
        table, quotes = self._quotes("curve", keys.curve, folder, **defaults)
        # Fixings that name no index are those of the reporting currency's curve.
        quotes = quotes.with_fixings({quotes.index: fixings.get("", {})} | dict(fixings))
        with located("curve.quotes"):
            discounting = self._curves(table, quotes)
        tables = {}
        forwards = {}
        for name, each in (keys.forward_curves or {}).items():
            block = dotted(["forward_curves", name])
            with located(block):
                index = index_name(name)
            tables[block], forwards[name] = self._quotes(block, each, folder, index=index)
        forwards = checked_forward_curves(forwards, quotes, folder.today, fixings=fixings)
        for (block, table), each in zip(tables.items(), forwards.values(), strict=True):
            with located(f"{block}.quotes"):
                self._curves(table, each, discounting)
        return quotes, forwards

    def _quotes(
        self, block: str, keys: CurveKeys, folder: Folder, **defaults: Any
    ) -> tuple[QuoteTable, Quotes]:
        with located(f"{block}.quotes"):
            table = self._table(keys.table(folder, keys.quotes))
        with located(block):
            return table, table.quotes(today=folder.today, **defaults | keys.given())


_HullWhite: Any = keys_of(HullWhite, mean_reversion="λ, per year.")
SecondFactorKeys: Any = keys_of(
    SecondFactor,
    "SecondFactorKeys",
    mean_reversion="Of the second factor, per year.",
    volatility_ratio="Its volatility over that of the first factor.",
    correlation="Between the two factors.",
)


def _block_or_fit(value: object, as_block: Callable[[object], object]) -> object:
    if not isinstance(value, dict | None) and value != "fit":
        raise InputError("must be fit, or a block of mean_reversion, volatility_ratio, correlation")
    return value if value == "fit" else as_block(value)


_SecondFactor: Any = Annotated[
    SecondFactorKeys | None,
    WrapValidator(_block_or_fit, json_schema_input_type=SecondFactorKeys | Literal["fit"] | None),
    # A point of a sweep is named after this.
    PlainSerializer(lambda value: value.model_dump() if isinstance(value, Section) else value),
]


class ModelKeys(_TableKeys, _HullWhite):
    """Hull-White, or G2++, with a constant volatility or one fitted to swaptions."""

    volatility: SmallRate | None = key("η, of the short rate; 0.02 means 2%.", None)
    swaptions: str | None = key("Or a table with the columns expiry, tenor and normal_vol.", None)
    tenor: TimeOrDay | None = key("Of several tenors for an expiry, the one to fit.", None)
    index: str = key("The index of the swaptions' swaps, if several curves could project it.", "")
    vega: bool = key("Whether to give the sensitivities to each of the swaptions.", True)
    second_factor: _SecondFactor = key("A block, or fit to fit it to the swaptions.", None)

    def model(
        self, folder: Folder, quotes: Quotes, forward_curves: Mapping[str, Quotes]
    ) -> HullWhite:
        """The model as the core takes it."""
        if self.volatility is None and self.swaptions is None:
            raise InputError("model.volatility: this key is missing; give it, or model.swaptions")
        is_fitted = self.second_factor == "fit"
        with located("model.second_factor"):
            if is_fitted and self.swaptions is None:
                raise InputError("fit needs a matrix of model.swaptions, in place of volatility")
            second = None if is_fitted else self.second_factor and self.second_factor.made()
        with located("model"):
            constant = self.made(volatility=self.volatility or 0.0, second_factor=second)
            if self.swaptions is None:
                for name in "tenor", "unit", "confirmed", "index", "vega":
                    if name in self.model_fields_set and getattr(self, name):
                        raise InputError(f"{name} has no effect without swaptions")
                return constant
            if self.volatility is not None:
                raise InputError("give either volatility or swaptions")
        with located("model.swaptions"):
            currency = conventions_of(quotes.index).currency
            table = swaption_table(self.table(folder, self.swaptions), currency)
            reading = table, self.tenor
            level, matrix = strips_of(*reading) if is_fitted else (Strip(*reading), [])
            with table.blaming(level.numbers.__getitem__):
                return calibrate(
                    level.quotes,
                    quotes,
                    self.mean_reversion,
                    forward_curves=forward_curves,
                    index=self.index,
                    vega=self.vega,
                    second_factor="fit" if is_fitted else second,
                    matrix=matrix,
                )


_Credit: Any = keys_of(
    Credit,
    hazard="Alone, a flat hazard rate. Otherwise today's value of the CIR process.",
    long_run_hazard="The level that the process reverts to.",
    mean_reversion="The speed of that reversion, per year.",
    volatility="ν in ν √y dW.",
    correlation="With the short rate.",
)


class CreditKeys(_TableKeys, _Credit):
    """A party's credit: a flat hazard rate, a curve from the market, a CIR process, or both."""

    loss_given_default: Rate | None = key("Unless the table gives a recovery.", None)
    hazards: str | None = key("CSV or xlsx file with the columns maturity and hazard.", None)
    spreads: str | None = key("The same, with the columns maturity and spread of par CDS.", None)

    def credit(self, block: str, folder: Folder, quotes: Quotes) -> Credit | dict[str, Credit]:
        """The party as the core takes it; or one for each name in its table."""
        keys = self.given() | {"loss_given_default": self.loss_given_default}
        if self.hazards is not None and self.spreads is not None:
            raise InputError(f"{block}: give either hazards or spreads")
        for name in "hazards", "spreads":
            if (file := getattr(self, name)) is not None:
                with located(f"{block}.{name}"):
                    discount = build_curve(quotes) if name == "spreads" else None
                    return read_credit(self.table(folder, file), discount, keys)
        if self.loss_given_default is None:
            raise InputError(f"{block}.loss_given_default: this key is missing")
        with located(block):
            if self.unit:
                raise InputError("unit has no effect without hazards or spreads")
            return Credit(**keys)

    def own_credit(self, folder: Folder, quotes: Quotes) -> Credit:
        """Our own credit, of which there is one."""
        credit = self.credit("own_credit", folder, quotes)
        credits = list(credit.values()) if isinstance(credit, dict) else [credit]
        if len(credits) > 1:
            raise InputError(f"own_credit: the table has {len(credits):,} curves; give only ours")
        return credits[0]


_Fx: Any = keys_of(
    Fx,
    pair="Such as EURUSD, which is dollars for a euro; either way round.",
    spot=(Number, "Today's price of the pair's first currency in its second."),
    volatility=(RatesByTime, "Of the spot rate; or at-the-money volatilities by expiry."),
    forwards=(NumbersByTime | None, "Outright forward rates by maturity, as a block or a file."),
    basis=(RatesByTime | None, "Spreads of cross-currency basis swaps, after the last forward."),
    basis_on="The currency whose leg pays them; by default not the dollar, or else not the euro.",
    confirmed="The spot rate and the quotes are right, however unlikely they look.",
)


class FxKeys(_Fx):
    """The exchange rate between this currency and the reporting one."""

    unit: Unit | None = key("Of the volatilities for which the table gives none.", None)
    forward_points: NumbersByTime | None = key("In place of forwards, their points.", None)
    pip: Number | None = key("The size of a point; by default 0.0001, and 0.01 yen.", None)

    def fx(self, folder: Folder) -> Fx:
        """The quotes as the core takes them."""
        with located("fx"):
            pair = Fx(self.pair, self.spot, 0).pair
            if self.unit and not isinstance(self.volatility, str):
                raise InputError("unit has no effect without a table of volatilities")
            if self.forwards is not None and self.forward_points is not None:
                raise InputError("give either forwards or forward_points")
            if self.pip is not None:
                require_positive("pip", self.pip)
        read: dict[str, Any] = {}
        if isinstance(self.volatility, str):
            with located("fx.volatility"):
                file = folder.file(self.volatility, self.unit, self.confirmed)
                read["volatility"] = read_fx_volatilities(file, pair)
        if isinstance(self.basis, str):
            with located("fx.basis"):
                read["basis"] = read_basis(folder.file(self.basis, None, self.confirmed), pair)
        reader = ForwardReader(pair, self.spot, self.pip, folder.today, self.confirmed)
        for name in "forwards", "forward_points":
            if (given := getattr(self, name)) is not None:
                with located(f"fx.{name}"):
                    given = folder.file(given) if isinstance(given, str) else given
                    read["forwards"] = reader(given, in_points=name == "forward_points")
        with located("fx"):
            return self.made(**read)


class CurrencyKeys(Section):
    """A currency other than the reporting one."""

    curve: CurveKeys
    forward_curves: dict[str, CurveKeys] | None = key("Curves by index, as at the top.", None)
    model: ModelKeys
    fx: FxKeys

    def currency(
        self, folder: Folder, curves: CurveReader, home: Quotes, fixings: PastFixings
    ) -> Currency:
        """The market as the core takes it. Its curves take the shock of the `home` quotes."""
        named = {name: rates for name, rates in fixings.items() if name}
        quotes, forward_curves = curves(self, folder, named, shock=home.shock)
        model = self.model.model(folder, quotes, forward_curves)
        return Currency(quotes, model, self.fx.fx(folder), forward_curves)
