"""Read a YAML file into a pydantic model. A fault names its key, and what was probably meant."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any, ClassVar, TypeVar, get_args

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from xvasens.base import limits
from xvasens.base.faults import InputError
from xvasens.base.messages import closest, dotted, listed_faults, located, shown
from xvasens.inputs.tables.text_file import decode, read_bytes

M = TypeVar("M", bound=BaseModel)

_TAG = "tag:yaml.org,2002:"
# What a plain value is, if it is no text. YAML 1.1 would read `no` as false, `010` as 8 and `1:30`
# as 90. Whatever else is a number is left to the type of its key.
_PLAIN_VALUES = {
    "null": "~|null|Null|NULL|",
    "bool": "true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]{0,59})",
    "float": r"[-+]?((0|[1-9][0-9]{0,59})\.[0-9]*|\.[0-9]+)",
    "merge": "<<",
}

# Numbers as they are written on the continent, which YAML would read as something else.
_OF_AN_AMOUNT = re.compile("(threshold|amount|transfer|rounding|balance)$")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+ ?(%|bps?)")

_FAULTS_SHOWN = 5
_EXPECTED = {
    "bool": "true or false",
    "dict": "a block of keys",
    "finite": "a finite number",
    "float": "a number",
    "int": "a whole number",
    "list": "a list, such as [a, b]",
    "model": "a block of keys",
    "string": "text",
    "tuple": "a list, such as [a, b]",
}


class Section(BaseModel):
    """A block of keys in a YAML file. Unknown keys, NaN and infinity are errors."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    # By their patterns, keys that a user may look for, and why there is none.
    not_modelled: ClassVar[dict[str, str]] = {}

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any, info: ValidationInfo) -> Any:
        for name in given if isinstance(given, dict) else ():
            if name not in cls.model_fields:
                cause = _unknown_key(str(name), given[name], cls, info.context or cls)
                raise PydanticCustomError("unknown_key", "{error}", {"key": name, "error": cause})
        return given


class _Loader(yaml.SafeLoader):
    """Every key is text, and stands once in its block."""

    yaml_implicit_resolvers: ClassVar[Any] = {  # type: ignore[misc]
        None: [(_TAG + name, re.compile(rf"({form})\Z")) for name, form in _PLAIN_VALUES.items()]
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        lines: dict[str, int] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"line {line}: a key must be plain text")
            if key.value in lines:
                also = f"it is also on line {lines[key.value]}"
                raise InputError(f"line {line}: duplicate key {shown(key.value)}; {also}")
            if _OF_AN_AMOUNT.search(key.value) and _THOUSANDS.fullmatch(_text(value)):
                raise InputError(
                    f"line {line}: {value.value} has two readings; leave out the point"
                )
            lines[key.value] = line
            key.tag = key.tag if key.value == "<<" else _TAG + "str"
        return node

    def compose_sequence_node(self, anchor: Any) -> yaml.SequenceNode:
        node = super().compose_sequence_node(anchor)
        for first, second in pairwise(node.value):
            joined = f"{_text(first)},{_text(second)}"
            is_joined = first.end_mark.index + 1 == second.start_mark.index
            if is_joined and _DECIMAL_COMMA.fullmatch(joined):
                line = first.start_mark.line + 1
                raise InputError(f"line {line}: write {joined} with a decimal point, or a space")
        return node


def _text(node: yaml.Node) -> str:
    return node.value if isinstance(node, yaml.ScalarNode) else ""


def read_yaml(path: str | Path) -> Any:
    """The file's one document, as dicts, lists and scalars."""
    with located(path):
        text = decode(read_bytes(Path(path), limits.YAML_BYTES))
        try:
            documents = [each for each in yaml.load_all(text, _Loader) if each is not None]
        except yaml.MarkedYAMLError as error:
            raise InputError(_syntax_fault(error, text)) from None
        except (yaml.YAMLError, RecursionError) as error:
            raise InputError(f"not valid YAML: {getattr(error, 'reason', error)}") from None
        if len(documents) > 1:
            raise InputError("there is a second document; remove the --- above it")
        if not documents:
            raise InputError("the file is empty, apart from comments")
        return documents[0]


def validate(data: object, model: type[M], source: str) -> M:
    """Check plain data against a model. `source` says in messages where the data came from."""
    try:
        return model.model_validate(data, context=model)
    except ValidationError as error:
        lines = [_line(fault, data) for fault in error.errors()]
        raise InputError(f"{source}: {listed_faults(lines, _FAULTS_SHOWN)}") from None


def load_model(path: str | Path, model: type[M]) -> M:
    """Read a YAML file and check it against a model."""
    return validate(read_yaml(path), model, str(path))


def _syntax_fault(error: yaml.MarkedYAMLError, text: str) -> str:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    cause = f"line {line}: not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line + 1 != line:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    if re.search("[\t\xa0]", "".join(text.splitlines()[:line])):
        cause += "; write plain spaces, not tabs or no-break spaces"
    return cause


def _line(fault: ErrorDetails, data: object) -> str:
    key = _key_of(fault, data)
    kind = fault["type"]
    given = fault["input"]
    context = fault.get("ctx", {})
    if kind == "unknown_key":
        key.append(context["key"])
        cause = context["error"]
    elif kind == "missing":
        key.append(fault["loc"][-1])
        cause = "this key is missing"
    elif kind == "literal_error":
        cause = _no_choice(given, context["expected"])
    elif kind.startswith("union_tag"):
        tag = context["discriminator"].strip("'")
        key.append(tag)
        if kind == "union_tag_invalid":
            cause = _no_choice(given[tag], context["expected_tags"])
        else:
            near = closest(tag, map(str, given)) if isinstance(given, dict) else None
            cause = "this key is missing" + (f"; is {shown(near)} a misspelling?" if near else "")
    elif kind == "too_short" and not given:
        cause = "must not be empty"
    elif kind == "value_error":
        cause = str(context["error"])
    elif (expected := _EXPECTED.get(kind.split("_")[0])) and not context.keys() - {"class_name"}:
        cause = f"must be {expected}, " + (
            "but is empty" if given is None else f"not {shown(given)}"
        )
        if kind == "string_type" and isinstance(given, int | float):
            cause += "; put it in quotes"
    else:
        cause = fault["msg"].replace("Input should", "must")
    return f"{dotted(key)}: {cause}" if key else cause


def _no_choice(given: object, expected: str) -> str:
    choices = re.split(", | or ", expected.replace("'", ""))
    near = closest(str(given), choices)
    hint = f"; did you mean {near}?" if near else ""
    return f"must be one of {', '.join(choices)}, not {shown(given)}{hint}"


def _unknown_key(name: str, value: object, section: type[Section], root: type[BaseModel]) -> str:
    for pattern, cause in section.not_modelled.items():
        if re.search(pattern, name, re.IGNORECASE):
            return cause
    if value is None and name[:1].isdigit():
        return "unknown key; inside {} a comma ends the value, so write numbers without commas"
    if value is None and ":" in name:
        return "unknown key; put a space after the colon"
    if near := closest(name, section.model_fields):
        return f"unknown key; did you mean {near}?"
    for block, field in root.model_fields.items():
        kinds = field.annotation, *get_args(field.annotation)
        if any(name in getattr(kind, "model_fields", ()) for kind in kinds):
            return f"unknown key here; does it belong under {block}?"
    return f"unknown key; the keys here are {', '.join(section.model_fields)}"


def _key_of(fault: ErrorDetails, data: Any) -> list[object]:
    """The key as the file has it, with the entries of a list counted from 1."""
    key: list[object] = []
    for part in fault["loc"]:
        if isinstance(part, int):
            key.append(part + 1)
            data = data[part] if isinstance(data, list) and part < len(data) else data
        # Pydantic also names the member of a union, which is no key.
        elif isinstance(data, dict) and part in data:
            key.append(part)
            data = data[part]
    return key
