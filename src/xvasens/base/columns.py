"""A column of a large table, in which equal cells share one value and the work done on it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError

T = TypeVar("T")
U = TypeVar("U")


class RowError(InputError):
    """Faults of some rows, by position, for the caller to name their places."""

    def __init__(self, causes: dict[int, str]) -> None:
        super().__init__(next(iter(causes.values())))
        self.causes = causes


@dataclass(frozen=True, eq=False)
class Column(Sequence[T]):
    """Row k holds `values[codes[k]]`. Every value is in some row, and two may be equal."""

    values: Sequence[T]
    codes: Array

    @staticmethod
    def of(cells: Iterable[U]) -> "Column[U]":
        """These cells, with one value for those that are equal and of one type."""
        known: dict[tuple[type, U], int] = {}
        codes = [known.setdefault((type(cell), cell), len(known)) for cell in cells]
        return Column([cell for _, cell in known], np.array(codes, dtype=np.int32))

    @staticmethod
    def each(cells: Sequence[U]) -> "Column[U]":
        """These cells, each with a value of its own."""
        return Column(cells, np.arange(len(cells), dtype=np.int32))

    @staticmethod
    def full(value: U, size: int) -> "Column[U]":
        """One value in every row."""
        return Column([value] if size else [], np.broadcast_to(np.int32(0), size))

    @staticmethod
    def joined(parts: Sequence["Column[U]"]) -> "Column[U]":
        """The rows of all the parts, end to end."""
        values: list[U] = []
        codes = [np.zeros(0, dtype=np.int32)]
        for part in parts:
            codes.append(part.codes + len(values))
            values += part.values
        return Column(values, np.concatenate(codes))

    @staticmethod
    def zipped(*columns: "Column[Any]") -> "Column[tuple[Any, ...]]":
        """Each row's cells of several columns, as a tuple."""
        firsts, codes = distinct_rows(*columns)
        return Column(list(zip(*(each.cells(firsts) for each in columns), strict=True)), codes)

    def __len__(self) -> int:
        return self.codes.size

    def __getitem__(self, row: Any) -> Any:
        return self.cells(row) if isinstance(row, slice) else self.values[self.codes[row]]

    def __iter__(self) -> Iterator[T]:
        return map(self.values.__getitem__, self.codes.tolist())

    def cells(self, rows: Array | slice) -> list[T]:
        """The cells of some rows."""
        return [self.values[code] for code in self.codes[rows].tolist()]

    def take(self, rows: Array | slice) -> "Column[T]":
        """Some rows, by their positions or by flags."""
        used, codes = _renumbered(self.codes[rows], len(self.values))
        if used.size == len(self.values):
            return Column(self.values, codes)
        return Column([self.values[code] for code in used.tolist()], codes)

    def map(self, function: Callable[[T], U]) -> "Column[U]":
        """A function of each cell."""
        return Column([function(value) for value in self.values], self.codes)

    def checked(self, function: Callable[[T], U]) -> "Column[U]":
        """Like `map`, for a function that may refuse a cell: then a `RowError` says which."""
        values = []
        try:
            for value in self.values:
                values.append(function(value))
        except InputError as error:
            raise RowError({int(self.firsts()[len(values)]): str(error)}) from None
        return Column(values, self.codes)

    def merged(self) -> "Column[T]":
        """The same cells, with one value for those that are equal."""
        merged = Column.of(self.values)
        return Column(merged.values, merged.codes[self.codes])

    def array(self, dtype: DTypeLike = object) -> Array:
        """The cells as an array. As a float, None is NaN."""
        return np.fromiter(self.values, dtype, len(self.values))[self.codes]

    def flags(self, test: Callable[[T], object] = bool) -> Array:
        """Whether each row's cell passes a test."""
        return np.fromiter(map(bool, map(test, self.values)), bool, len(self.values))[self.codes]

    def first(self, test: Callable[[T], object] = bool) -> int | None:
        """The first row whose cell passes a test, if any does."""
        flags = self.flags(test)
        return int(flags.argmax()) if flags.any() else None

    def groups(self) -> list[Array]:
        """The rows that hold each of the `values`."""
        ends = np.bincount(self.codes).cumsum()
        return np.split(self.codes.argsort(kind="stable"), ends)[:-1]

    def firsts(self) -> Array:
        """The first row that holds each of the `values`."""
        return _first_rows(self.codes, len(self.values))


def distinct_rows(*columns: Column[Any]) -> tuple[Array, Array]:
    """The first row of each combination of values, in order; and each row's place among those."""
    codes = np.zeros(len(columns[0]), dtype=np.int32)
    count = min(codes.size, 1)
    for column in columns:
        if (size := len(column.values)) > 1:
            used, codes = _renumbered(codes.astype(np.int64) * size + column.codes, count * size)
            count = used.size
    firsts = _first_rows(codes, count)
    order = firsts.argsort()
    return firsts[order], order.argsort().astype(np.int32)[codes]


def _renumbered(codes: Array, bound: int) -> tuple[Array, Array]:
    """The distinct codes, which are below `bound`, and each code's position among them."""
    if bound > 8 * codes.size:
        used, positions = np.unique(codes, return_inverse=True)
        return used, positions.astype(np.int32)
    # Ticking the codes off is several times faster than sorting them.
    is_used = np.zeros(bound, dtype=bool)
    is_used[codes] = True
    return np.flatnonzero(is_used), (is_used.cumsum(dtype=np.int32) - 1)[codes]


def _first_rows(codes: Array, count: int) -> Array:
    firsts = np.full(count, codes.size)
    np.minimum.at(firsts, codes, np.arange(codes.size))
    return firsts
