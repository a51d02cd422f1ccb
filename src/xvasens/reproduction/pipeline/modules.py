"""The source files that a job runs. As the job's inputs, they make an edit rerun what uses it."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]


def module_file(name: str) -> Path | None:
    """The file of a module of xvasens, by its full name. Packages hold no code of their own."""
    first, *rest = name.split(".")
    file = _PACKAGE.joinpath(*rest).with_suffix(".py")
    return file if first == _PACKAGE.name and rest and file.is_file() else None


def imported_files(*roots: Path | str) -> list[Path]:
    """The modules of xvasens that scripts or modules import, directly or not; modules count too."""
    found = {file for root in roots if isinstance(root, str) and (file := module_file(root))}
    waiting = [*found, *(root for root in roots if isinstance(root, Path))]
    while waiting:
        new = _direct_imports(waiting.pop()) - found
        found |= new
        waiting += new
    return sorted(found)


@cache
def _direct_imports(file: Path) -> frozenset[Path]:
    names = _names(ast.parse(file.read_bytes()))
    return frozenset(filter(None, map(module_file, names)))


def _names(tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
