"""The types of values in an experiment file, and how a key is declared."""

import re
from datetime import date
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.inputs.cells.dates import Dates, is_date
from xvasens.inputs.cells.numerals import RATE_UNITS, TIME_UNITS, Units, nearest_float, read_numeral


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


def _day(value: object) -> date:
    return Dates()(str(value).strip())


def _time_or_day(value: object) -> float | date:
    if is_date(str(value).strip()):
        return _day(value)
    years = _from_text(TIME_UNITS, value)
    if isinstance(years, bool) or not isinstance(years, int | float):
        raise InputError(f"must be a number, a tenor or a date, not {shown(value)}")
    return float(years)


def _numeral(units: Units) -> str:
    """What an editor takes for a string, as 20_000, 2% and 10Y. Its patterns know no other case."""
    words = (re.sub("[a-z]", lambda c: f"[{c[0]}{c[0].upper()}]", word) for word in units)
    number = r"[-+]? ?[0-9_.' ]+([eE][-+]?[0-9]+)?"
    if units is TIME_UNITS:
        number += "( ?[Yy] ?[0-9]+)?"
    spelt = f"{number} ?({'|'.join(words)})?" if units else number
    return rf"{spelt}-?|\({spelt}\)" if units is RATE_UNITS else spelt


def _spelt(kind: str, *patterns: str) -> WithJsonSchema:
    return WithJsonSchema({"type": [kind, "string"], "pattern": f"^ *({'|'.join(patterns)}) *$"})


_DATE = (
    r"[0-9A-Za-z]+[-./ ,]*[0-9A-Za-z]+[-./ ,]+[0-9][-+0-9:.TZ ]*|[0-9]+[A-Za-z]{3}[0-9]+|[0-9]{8}"
)
Count = Annotated[int, BeforeValidator(partial(_from_text, {})), _spelt("integer", _numeral({}))]
Number = Annotated[float, BeforeValidator(partial(_from_text, {})), _spelt("number", _numeral({}))]
Rate = Annotated[
    float, BeforeValidator(partial(_from_text, RATE_UNITS)), _spelt("number", _numeral(RATE_UNITS))
]
Day = Annotated[date, BeforeValidator(_day), _spelt("integer", _DATE)]
TimeOrDay = Annotated[
    float | date, BeforeValidator(_time_or_day), _spelt("number", _numeral(TIME_UNITS), _DATE)
]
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
Quantiles = Annotated[
    list[Rate],
    BeforeValidator(
        lambda value: value if isinstance(value, list) else [value] * (value is not None)
    ),
    WithJsonSchema(
        {"type": ["array", "number", "string", "null"], "items": {"type": ["number", "string"]}}
    ),
]


def key(description: str, default: object = ..., **bounds: float) -> Any:
    """A key, required unless it has a default. The bounds go only into the JSON Schema."""
    words = {"low": "minimum", "above": "exclusiveMinimum", "high": "maximum"}
    schema: dict[str, Any] = {words[name]: bound for name, bound in bounds.items()}
    return Field(default, description=description, json_schema_extra=schema)
