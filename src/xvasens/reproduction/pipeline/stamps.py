"""What makes a job rerun: a stamp of the code that it runs, and a digest of what it is given."""

import platform
import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from hashlib import sha256
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import numpy as np

from xvasens import __version__
from xvasens.outputs.files import publish
from xvasens.trades.trade_list import Trades

_PACKAGE = Path(__file__).resolve().parents[2]
_STAMPS = Path(".snakemake/code")
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)
# The libraries that compute, draw or write a result.
_LIBRARIES = frozenset(
    [
        "numpy",
        "scipy",
        "pandas",
        "QuantLib",
        "matplotlib",
        "jinja2",
        "jupytext",
        "nbclient",
        "typst",
    ]
)


def stamp(name: str, *roots: Path | str) -> str:
    """A file that changes when the code behind these scripts or modules does: a job's input."""
    file = _STAMPS / name
    text = code_listing(*roots).encode()
    if not file.is_file() or file.read_bytes() != text:
        publish({file: text})
    return str(file)


def code_listing(*roots: Path | str) -> str:
    """Each module that is imported, directly or not, with its digest; each library's version."""
    names = {root for root in roots if isinstance(root, str)}
    names = names.union(*(_imports(root) for root in roots if isinstance(root, Path)))
    waiting = list(names)
    while waiting:
        if file := _module_file(waiting.pop()):
            waiting += _imports(file) - names
            names |= _imports(file)
    libraries = {name.partition(".")[0] for name in names} & _LIBRARIES
    lines = [f"python {platform.python_version()}", f"xvasens {__version__}"]
    lines += [f"{name} {_version(name)}" for name in sorted(libraries)]
    lines += [f"{name} {_source(file)}" for name in sorted(names) if (file := _module_file(name))]
    return "\n".join(lines) + "\n"


def digest(*values: object) -> str:
    """A short text that changes when any of the values does, down to an array's last bit."""
    return sha256(repr(_plain(values)).encode()).hexdigest()[:16]


def _plain(value: object) -> object:
    # Without where it was read from, so that moving the checkout reruns nothing.
    if isinstance(value, Trades):
        cells = {name: column for name, column in value.cells.items() if name != "source"}
        return _plain([value.patterns, value.rows, cells, value.numbers])
    if is_dataclass(value):
        names = [each.name for each in fields(value) if each.compare or each.repr]
        return type(value).__name__, [_plain(getattr(value, name)) for name in names]
    if isinstance(value, Mapping):
        return type(value).__name__, _plain(list(value.items()))
    if isinstance(value, set | frozenset):
        return sorted(repr(_plain(each)) for each in value)
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, str) and hasattr(value, "__dict__"):
        # The name of a user's index knows its conventions.
        return value, _plain(vars(value))
    return value.tolist() if isinstance(value, np.ndarray) else value


@cache
def _module_file(name: str) -> Path | None:
    """Packages hold no code of their own."""
    first, *rest = name.split(".")
    file = _PACKAGE.joinpath(*rest).with_suffix(".py")
    return file if first == _PACKAGE.name and rest and file.is_file() else None


@cache
def _source(file: Path) -> str:
    """The digest of a module, and of the templates and style sheets beside it."""
    beside = sorted(each for each in file.parent.glob("*.*") if each.suffix != ".py")
    return digest([each.read_bytes() for each in (file, *beside) if each.name[0] != "."])


@cache
def _version(library: str) -> str:
    try:
        return version(library)
    except PackageNotFoundError:
        return "unknown"


@cache
def _imports(file: Path) -> frozenset[str]:
    """What is imported may be a module, too. A pattern is much quicker than a parser."""
    names = set()
    for package, listed in _IMPORT.findall(file.read_text(encoding="utf-8")):
        imported = re.findall(r"[\w.]+", listed)
        names |= {package, *(f"{package}.{name}" for name in imported)} if package else {*imported}
    return frozenset(names)
