"""Read at-the-money normal volatilities of swaptions from a CSV or xlsx file."""

import re
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from xvasens.base import limits
from xvasens.base.messages import located, shown
from xvasens.inputs.market_rows import blaming, require_distinct, require_units
from xvasens.inputs.tables.header import Layout
from xvasens.inputs.tables.number_columns import NumberColumns
from xvasens.inputs.tables.table import Table, read_table
from xvasens.models.calibrated import HIGHEST_NORMAL_VOL, SwaptionQuotes

_LAYOUT = Layout(
    holds="swaption quotes",
    most_rows=limits.MARKET_QUOTES,
    columns={
        "expiry": ("option_expiry", "option_tenor", "option_term", "expiration", "option"),
        "tenor": ("swap_tenor", "underlying_tenor", "swap_term", "swap_length", "term", "swap"),
        "normal_vol": (
            *("normal_volatility", "vol", "volatility", "implied_vol", "implied_volatility"),
            *("atm_vol", "atm_normal_vol", "bachelier_vol", "nvol", "quote"),
        ),
        "strike": ("strike_spread", "moneyness"),
        "vol_type": ("volatility_type", "quote_type"),
    },
    required=[["expiry"], ["tenor"], ["normal_vol"]],
)
# Columns that could make a quote another kind of quote, and what they may hold.
_PLAIN = {
    "strike": (re.compile(r"(atmf?|[-+]?0([.,]0*)? ?(%|bps?)?)?"), "at the money"),
    "vol_type": (re.compile(r"((normal|bachelier|rate_nvol)\b.*)?"), "normal"),
}
_LOGNORMAL = "; a lognormal volatility must first be converted to a normal one"


def read_swaption_quotes(path: str | Path) -> SwaptionQuotes:
    """The quotes in a table with the columns `expiry`, `tenor` and `normal_vol`."""
    return SwaptionTable.read(path).quotes


@dataclass(frozen=True)
class SwaptionTable:
    """Quotes that remember their rows, so that a fault of the calibration can name one."""

    quotes: SwaptionQuotes
    table: Table
    expiries: list[float]

    @classmethod
    def read(cls, path: str | Path) -> Self:
        """Read and check every row."""
        table = read_table(path, _LAYOUT)
        numbers = NumberColumns(table, {"expiry": "time", "tenor": "time", "normal_vol": "rate"})
        bare = numbers.values("normal_vol")
        require_units(table, "normal_vol", bare, HIGHEST_NORMAL_VOL, _LOGNORMAL)
        expiries, tenors, vols = map(numbers.filled, ("expiry", "tenor", "normal_vol"))
        for row, expiry, tenor, vol in zip(table.rows, expiries, tenors, vols, strict=True):
            for column, (pattern, needed) in _PLAIN.items():
                if not pattern.fullmatch((text := table.cell(row, column, optional=True)).lower()):
                    raise table.fault(row, column, f"quotes must be {needed}, not {shown(text)}")
            if vol > HIGHEST_NORMAL_VOL:
                cause = f"{vol:.4g} is above the limit of {1e4 * HIGHEST_NORMAL_VOL:,.0f} bp"
                raise table.fault(row, "normal_vol", cause + _LOGNORMAL)
            with located(table.place(row)):
                SwaptionQuotes([expiry], [tenor], [vol])
        advice = "; one volatility is fitted for each expiry, so keep one tenor for each"
        require_distinct(table, table.rows, "expiry", expiries, advice)
        return cls(SwaptionQuotes(expiries, tenors, vols), table, expiries)

    def blaming(self) -> AbstractContextManager[None]:
        """Name the row of a quote that cannot be fitted."""
        return blaming(self.table, self.table.rows, self.expiries)
