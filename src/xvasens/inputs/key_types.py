"""The types of values in an experiment file, and how a key is declared."""

from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from xvasens.base.faults import InputError
from xvasens.base.messages import shown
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


Text = Annotated[
    str,
    BeforeValidator(lambda value: "" if value is None else value),
    WithJsonSchema({"type": ["string", "null"]}),
]
Quantiles = Annotated[
    list[Rate],
    BeforeValidator(
        lambda value: value if isinstance(value, list) else [value] * (value is not None)
    ),
]


def key(description: str, default: object = ..., **bounds: float) -> Any:
    """A key, required unless it has a default. The bounds go only into the JSON Schema."""
    words = {"low": "minimum", "above": "exclusiveMinimum", "high": "maximum"}
    schema: dict[str, Any] = {words[name]: bound for name, bound in bounds.items()}
    return Field(default, description=description, json_schema_extra=schema)
