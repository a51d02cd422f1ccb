"""The types of values in an experiment file, and how a key is declared."""

import inspect
import math
import re
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import BeforeValidator, Field, PlainSerializer, WithJsonSchema, create_model

from xvasens.base.faults import InputError
from xvasens.base.messages import located, shown
from xvasens.inputs.settings.agreement_terms import WIDEST_BARE_SPREAD
from xvasens.inputs.settings.yaml_file import Section
from xvasens.inputs.tables.dates import Dates, is_date
from xvasens.inputs.tables.numerals import (
    INFINITE,
    RATE_UNITS,
    SCALES,
    TIME_UNITS,
    Units,
    nearest_float,
    read_numeral,
)
from xvasens.inputs.tables.table import IN_ANY_TABLE, TableFile, Unit
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.market.conventions.tenors import BUSINESS_DAYS, as_period, as_tenor

_FILE_NAME = re.compile(r".+\.[A-Za-z]{2,}\w*")
# A short rate's volatility above this is more likely meant in percent.
_HIGHEST_BARE = 0.1


def _from_text(units: Units, value: object) -> object:
    if isinstance(value, bool):
        raise InputError(f"must be a number, not {shown(value)}")
    if not isinstance(value, str):
        return value
    numeral = read_numeral(value.strip(), units)
    if "," in value or "." not in numeral.readings:
        raise InputError(f"write {shown(value)} with a decimal point, if any, and without commas")
    exact = numeral.readings["."]
    is_whole = exact.denominator == 1 and ("." not in value or "e" in value.lower())
    return int(exact) if is_whole and numeral.unit is None else nearest_float(exact, numeral.unit)


def _with_unit_above(highest: float, value: object) -> object:
    if isinstance(value, float) and highest < abs(value) < 1:
        raise InputError(f"{value} would mean {100 * value:g}%; write that, or {value}%")
    return value


def _count(value: object) -> object:
    """20.000 may be meant as twenty thousand, so it is no count."""
    count = _from_text({}, value)
    if isinstance(count, float):
        raise InputError(f"must be a whole number without a point, not {value}")
    return count


def _period(value: object) -> float:
    is_business = isinstance(value, str) and BUSINESS_DAYS.fullmatch(value)
    return _number(TIME_UNITS, as_period(value) if is_business else value)


def _frequency(value: object) -> object:
    if isinstance(value, int | float) and value >= 1:
        raise InputError(f"{value} has no unit; write a tenor such as {value}D, or weekly")
    return as_tenor(value.strip()) if isinstance(value, str) else value


def _day(value: object) -> date:
    if isinstance(value, dict | list):
        raise InputError(f"must be a date, not {shown(value)}")
    return Dates()(str(value).strip())


def _time_or_day(value: object) -> float | date:
    if isinstance(value, str | int) and is_date(str(value).strip()):
        return _day(value)
    years = _from_text(TIME_UNITS, value)
    if not isinstance(years, int | float):
        raise InputError(f"must be a number, a tenor or a date, not {shown(value)}")
    return float(years)


def _number(units: Units, value: object) -> float:
    number = _from_text(units, value)
    if not isinstance(number, int | float) or not math.isfinite(number):
        raise InputError(
            "must be a number, " + ("but is empty" if value is None else f"not {shown(value)}")
        )
    return float(number)


def _threshold(value: object) -> float:
    is_infinite = isinstance(value, str) and INFINITE.fullmatch(value.strip())
    return math.inf if is_infinite else _number(SCALES, value)


def _by_time(units: Units, value: object) -> object:
    """A number, a file's name, or a mapping from times to numbers."""
    if isinstance(value, str) and _FILE_NAME.fullmatch(value):
        return value
    if not isinstance(value, dict):
        return _number(units, value)
    numbers = {}
    for text, number in value.items():
        with located(text):
            time = _time_or_day(text)
            if time in numbers:
                raise InputError("this time is given twice")
            numbers[time] = _number(units, number)
    return numbers


# For an editor. Which text is a value, as 20_000, 2% and 10Y are, only its reader knows.
_SPELT = WithJsonSchema({"type": ["number", "string"]})
Count = Annotated[int, BeforeValidator(_count), _SPELT]
Number = Annotated[float, BeforeValidator(partial(_from_text, {})), _SPELT]
Rate = Annotated[float, BeforeValidator(partial(_from_text, RATE_UNITS)), _SPELT]
SmallRate = Annotated[Rate, BeforeValidator(partial(_with_unit_above, _HIGHEST_BARE))]
CashSpread = Annotated[Rate, BeforeValidator(partial(_with_unit_above, WIDEST_BARE_SPREAD))]
Day = Annotated[date, BeforeValidator(_day), _SPELT]
TimeOrDay = Annotated[float | date, BeforeValidator(_time_or_day), _SPELT]
Amount = Annotated[float, BeforeValidator(partial(_number, SCALES)), _SPELT]
# These two are written back as text, after which the points of a sweep are named.
Threshold = Annotated[
    float,
    Field(allow_inf_nan=True),
    BeforeValidator(_threshold),
    PlainSerializer(lambda amount: "infinite" if amount == math.inf else amount),
    _SPELT,
]
Period = Annotated[
    float,
    BeforeValidator(_period),
    Field(validate_default=True),
    PlainSerializer(lambda years: f"{years * DAYS_A_YEAR:g}D"),
    _SPELT,
]
Frequency = Annotated[Period, BeforeValidator(_frequency)]
_BY_TIME = WithJsonSchema(
    {"type": ["number", "string", "object"], "additionalProperties": {"type": ["number", "string"]}}
)
RatesByTime = Annotated[Any, BeforeValidator(partial(_by_time, RATE_UNITS)), _BY_TIME]
NumbersByTime = Annotated[Any, BeforeValidator(partial(_by_time, {})), _BY_TIME]
Text = Annotated[
    str,
    BeforeValidator(lambda value: "" if value is None else value),
    WithJsonSchema({"type": ["string", "null"]}),
]
Label = Annotated[
    str,
    BeforeValidator(lambda value: str(value) if type(value) is int else value),
    WithJsonSchema({"type": ["string", "integer"]}),
]
# How a value of each of the core's types is written. Any other is written as pydantic reads it.
_WRITTEN: dict[object, object] = {
    int: Count,
    int | None: Count | None,
    float: Rate,
    float | None: Rate | None,
}


def one_or_more(kind: Any) -> Any:
    """The type of a list, for which one value may stand alone."""

    def as_list(value: object) -> object:
        return value if isinstance(value, list) else [] if value is None else [value]

    written = list[kind] | kind | None
    return Annotated[tuple[kind, ...], BeforeValidator(as_list, json_schema_input_type=written)]


def key(description: str, default: object = ...) -> Any:
    """A key, required unless it has a default."""
    return Field(default, description=description)


class Folder(NamedTuple):
    """Where an experiment's files are, and the keys that hold for all of them."""

    path: Path
    today: date | None
    ignore_columns: tuple[str, ...]

    def file(self, name: str, unit: Unit | None = None, confirmed: bool = False) -> TableFile:
        """One of them."""
        return TableFile(self.path / name, self.today, self.ignored_in(name), unit, confirmed)

    def ignored_in(self, name: str) -> tuple[str, ...]:
        """The columns to leave out of one. Those of this file alone are listed as `X in name`."""
        found = []
        for each in self.ignore_columns:
            column, file = column_and_file(each)
            if file in ("", Path(name).name):
                found.append(column if file else column + IN_ANY_TABLE)
        return tuple(found)


def column_and_file(ignored: str) -> tuple[str, str]:
    """Those of an entry under `ignore_columns`. The file has no folder, and may be ''."""
    named = re.fullmatch(r"(.+) in (.+\.[a-zA-Z]{3,4})", ignored)
    return (named[1], Path(named[2]).name) if named else (ignored, "")


class _CoreKeys(Section):
    core: ClassVar[tuple[Callable[..., Any], tuple[str, ...]]]

    def given(self) -> dict[str, Any]:
        """The core's arguments for which the file has a value."""
        values = {
            name: getattr(self, name) for name in self.core[1] if name in self.model_fields_set
        }
        return {name: value for name, value in values.items() if value not in (None, "")}

    def made(self, **others: Any) -> Any:
        """The core's object, from those and from these other arguments."""
        return self.core[0](**self.given() | others)


def keys_of(core: Callable[..., Any], title: str = "Keys", /, **keys: str | tuple[Any, str]) -> Any:
    """A `Section` whose keys are arguments of a class or a function of the core.

    Their types and defaults are the core's, which also checks the values. Each comes with its
    description; or with a type and that, where a file writes it in another way.
    """
    arguments = inspect.signature(core).parameters
    fields: dict[str, Any] = {}
    for name, described in keys.items():
        kind, default = arguments[name].annotation, arguments[name].default
        if isinstance(described, tuple):
            kind, described = described
        else:
            kind = Text if default == "" else _WRITTEN.get(kind, kind)
        if default is inspect.Parameter.empty:
            default = ...
        elif isinstance(default, str):
            default = str(default)
        elif not isinstance(default, int | float | tuple):
            default = None
        fields[name] = kind, key(described, default)
    section = create_model(title, __base__=_CoreKeys, **fields)
    section.core = core, tuple(keys)
    return section
