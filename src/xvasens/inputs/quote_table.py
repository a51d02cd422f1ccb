"""Read par swap quotes from a CSV or xlsx file."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

from xvasens.base import limits
from xvasens.base.faults import InputError
from xvasens.base.messages import located
from xvasens.base.schedule import SAME_DATE
from xvasens.curves.build import build_curves
from xvasens.curves.quotes import Quotes
from xvasens.inputs.tables.header import Layout
from xvasens.inputs.tables.number_columns import NumberColumns
from xvasens.inputs.tables.table import read_table

_LAYOUT = Layout(
    holds="quotes",
    most_rows=limits.QUOTES,
    columns={
        "maturity": ("tenor", "term"),
        "rate": ("par_rate", "swap_rate", "quote"),
        "side": (),
    },
    required=[["maturity"], ["rate"]],
    foreign="side",
)


def read_quotes(path: str | Path, **conventions: Any) -> Quotes:
    """The quotes in a table with the columns `maturity` and `rate`.

    `conventions` are the other fields of `Quotes`, such as `interpolation` and `shock`.
    """
    return QuoteTable.read(path).quotes(**conventions)


@dataclass(frozen=True)
class QuoteTable:
    """Quotes that remember their rows, so that a later fault can name one."""

    source: str
    maturities: tuple[float, ...]
    rates: tuple[float, ...]
    rows: tuple[int, ...]

    @classmethod
    def read(cls, path: str | Path) -> Self:
        """Read and check every row."""
        table = read_table(path, _LAYOUT)
        columns = NumberColumns(table, {"maturity": "time", "rate": "rate"})
        maturities, rates = columns.filled("maturity"), columns.filled("rate")
        for row, maturity, rate in zip(table.rows, maturities, rates, strict=True):
            with located(table.place(row)):
                Quotes([maturity], [rate])
        rows = tuple(row.number for row in table.rows)
        for (earlier, other), (later, number) in pairwise(
            sorted(zip(maturities, rows, strict=True))
        ):
            if later - earlier <= SAME_DATE:
                raise InputError(
                    f"{table.source}: row {number}: duplicate maturity {later:g}; "
                    f"it is also in row {other}"
                )
        return cls(table.source, tuple(maturities), tuple(rates), rows)

    def quotes(self, **conventions: Any) -> Quotes:
        """The quotes under these conventions."""
        return Quotes(self.maturities, self.rates, **conventions)

    def require_curves(self, quotes: Quotes) -> None:
        """Refuse quotes that no curve reprices, naming the row of the one that is to blame."""
        try:
            build_curves(quotes)
        except InputError as error:
            blamed = (
                f"row {number}: "
                for maturity, number in zip(self.maturities, self.rows, strict=True)
                if f"the {maturity:g}-year quote" in str(error)
            )
            raise InputError(f"{self.source}: {next(blamed, '')}{error}") from None
