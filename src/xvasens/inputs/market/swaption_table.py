"""Read at-the-money normal volatilities of swaptions from a CSV or xlsx file."""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date
from itertools import pairwise
from pathlib import Path
from statistics import median_high

from xvasens.base import limits
from xvasens.base.columns import Column
from xvasens.base.faults import InputError, require_positive
from xvasens.base.messages import listed, listed_rows, located, shown
from xvasens.base.schedule import SAME_DATE
from xvasens.inputs.market.market_rows import AS_OF, CONFIRM, ZERO, Quoted, time_keys, two_way
from xvasens.inputs.tables.grid import Row
from xvasens.inputs.tables.header import Field, Layout, Term
from xvasens.inputs.tables.numerals import TIME_UNITS
from xvasens.inputs.tables.reading import read_table
from xvasens.inputs.tables.table import InputTable, TableFile, Unit
from xvasens.inputs.tables.tenors_across import Matrix, one_quote_a_row
from xvasens.inputs.tables.values import Values
from xvasens.market.conventions.tenors import When, as_time, tenor_text
from xvasens.models.calibrated import HIGHEST_NORMAL_VOL, SwaptionQuotes

_LOGNORMAL = "a lognormal volatility must first be converted to a normal one"
_MAJORS = "usd|eur|gbp|chf|jpy"
_NORMAL = (
    r"((normal(i[sz]ed)?|norm|n|bachelier|gaussian|abs(olute)?|bps?|basis points?|atmf?"
    r"|implied|vol(atility)?|rate|swaptions?|european|payer|receiver|straddle|mid|close|cash"
    rf"|annual(i[sz]ed)?|{_MAJORS}|physical)[ _()/-]*)+"
)
_ONLY_NORMAL = f"only swaptions' normal volatilities a year are known; {_LOGNORMAL}"
_PERIOD = re.compile(
    r" ?(?:/ ?|per |a )?\b(?:(?P<day>day|daily)|year|yr|annum|annual(?:i[sz]ed)?|p\.?a\b\.?)\b ?",
    re.IGNORECASE,
)
# What a title may say.
_OF_A_DAY = r"(/ ?|per )day|daily (bp|normal|vol)"
_OF_A_YEAR = r"annual|(/ ?|per |a )(year|annum)"
_SAYS_LOGNORMAL = r"\blog[- ]?normal|\b(black|sln)\b[- \w]{0,12}vol"
_SAYS_NORMAL = r"(?<!log[- ])\bnormal|bachelier"
_BUSINESS_DAYS = 252
# A slipped point is a factor of 10, and a daily volatility one of 16. A steep market stays below.
_LARGEST_JUMP = 7
# As a volatility a day this is 238 bp a year. As a year's, only the yen's have been so low.
_HIGHEST_DAILY_VOL = 0.0015
# A bid and an ask may be this share of their mid apart.
_WIDEST = 0.5
_LAYOUT = Layout(
    holds="swaption quotes",
    most_rows=limits.SWAPTION_ROWS,
    columns={
        "expiry": Field(
            "when", "option_expiry", "option_tenor", "option_term", "expiration", "expiry_date"
        ),
        "tenor": Field(
            "time", "swap_tenor", "underlying_tenor", "swap_term", "swap_length", "term"
        ),
        "normal_vol": Field(
            "share",
            *("normal_volatility", "vol", "volatility", "implied_vol", "implied_volatility"),
            *("atm_vol", "atm_normal_vol", "bachelier_vol", "nvol", "quote"),
        ),
        **two_way("share", "vol", "normal_vol"),
        "date": AS_OF,
        "currency": Field(str.upper, "ccy"),
    },
    required=[["expiry"], ["tenor"], ["normal_vol", "mid", "bid"]],
    refused=[
        Term("strike|moneyness", f"atmf?|{ZERO}", "the quotes must be at the money"),
        Term("type|model|^(vol|quote|quoting) convention$", _NORMAL, _ONLY_NORMAL),
        Term("shift", ZERO, _LOGNORMAL),
    ],
    across=True,
)

# The name of an axis: "option tenor" is an expiry, and "swap maturity" a tenor.
_AXIS = re.compile(
    r"(?P<expiry>(?:option[ _]?)?(?:expir[a-z]*|exp\b|exercise)"
    r"|opt(?:ion)?[ _]?(?:tenor|term|maturity)|option)"
    r"|(?:swap|underlying)[ _]?(?:tenor|term|length|maturity)|tenor|tail|underlying|swap(?!tion)",
    re.IGNORECASE,
)
_ACROSS = re.compile(
    r"s?[ (\[]*(?:in )?(?:→|->|>|across|col(?:umn)?s?\b|horizontal)", re.IGNORECASE
)
_DOWN = re.compile(r"s?[ (\[]*(?:in )?(?:↓|down|rows?\b|vertical)", re.IGNORECASE)
_LABEL = re.compile(r"\b(?:(?P<rows>rows?)|col(?:umn)?s?) ?(?:[:=]|are) ?$", re.IGNORECASE)
_EITHER = re.compile(r"\b(?:term|maturity|length)\b", re.IGNORECASE)
_TIME_UNIT = re.compile(rf" ?[(\[](?:in )?(?:{'|'.join(TIME_UNITS)})[)\]]", re.IGNORECASE)
_UNDER_A_YEAR = re.compile(r"(?:[1-9] ?m|\d ?w)[a-z]*", re.IGNORECASE)


def read_swaption_quotes(
    path: str | Path,
    *,
    today: date | None = None,
    unit: Unit | None = None,
    tenor: When = None,
    confirmed: bool = False,
    ignore_columns: Collection[str] = (),
) -> SwaptionQuotes:
    """The quotes in a table with the columns `expiry`, `tenor` and `normal_vol`, or in a matrix.

    With `tenor`, only those of that tenor. `unit` is for the quotes to which the table gives none.
    Jumps, and crossed or wide bids and asks, are refused unless the quotes are `confirmed`.
    """
    return Strip(
        swaption_table(TableFile(path, today, ignore_columns, unit, confirmed)), tenor
    ).quotes


def swaption_table(file: TableFile, currency: str = "") -> InputTable:
    """The table, with one quote in each row. Those of other currencies than this are left out."""
    table = read_table(file, replace(_LAYOUT, turn=_by_expiry_and_tenor))
    table.refuse_note(r"\batmf? ?[-+] ?\d+ ?bp", "is a strike, but the quotes must be at the money")
    if not table.noted("vol"):
        table.refuse_note("premium", "speaks of premiums; convert them to normal volatilities")
    if currency and not table.noted(rf"\b{currency}") and "currency" not in table.headings:
        table.refuse_note(rf"\b({_MAJORS})\b", f"names another currency than {currency}")
    named = Values(table, "currency")["currency"]
    is_own = named.flags(lambda code: not currency or len(code or "") != 3 or code == currency)
    if not is_own.any():
        found = listed(list(dict.fromkeys(named)))
        raise InputError(f"{table.source}: the quotes are in {found}, not in {currency}")
    return table.take(is_own)


class Strip:
    """The `quotes` of a table, or those of the `only` tenor that is wanted: one for each expiry.

    `numbers` are those of their rows by expiry, so that a fault of the calibration can name one.
    """

    def __init__(self, table: InputTable, only: When) -> None:
        table, period = _without_period(table if only is None else _of_tenor(table, as_time(only)))
        today = table.file.today
        quoted = Quoted(table, "normal_vol", "expiry", "tenor")
        quoted.require_units(HIGHEST_NORMAL_VOL, f", or give the key unit; {_LOGNORMAL}")
        column = quoted.columns[0]
        vols = [vol * math.sqrt(_BUSINESS_DAYS) if period == "day" else vol for vol in quoted.mids]
        stated, tenors = map(quoted.values.filled, ("expiry", "tenor"))

        def expiry_of(expiry: When, tenor: float, vol: float) -> float:
            if vol > HIGHEST_NORMAL_VOL:
                limit = f"the limit of {1e4 * HIGHEST_NORMAL_VOL:,.0f} bp"
                raise InputError(f"{column}: {vol:.1%} is above {limit}; {_LOGNORMAL}")
            return SwaptionQuotes([expiry], [tenor], [vol], today=today).expiries[0]

        expiries = table.mapped(expiry_of, stated, tenors, Column.each(vols))
        advice = "; each expiry takes one quote, so keep one for each, or choose one with tenor"
        table.require_distinct("expiry", time_keys(expiries), advice)
        self.numbers = dict(zip(expiries, table.numbers.tolist(), strict=True))
        if not period:
            _refuse_daily(table, column, vols)
        quoted.require_narrow(_WIDEST)
        if not (table.file.confirmed or table.noted(_SAYS_NORMAL)):
            advice = f"{_LOGNORMAL}, or if these are normal, give confirmed: true"
            table.refuse_note(_SAYS_LOGNORMAL, f"speaks of lognormal volatilities; {advice}")
        if not table.file.confirmed:
            quotes = zip(map(float, expiries), vols, table.numbers, strict=True)
            _refuse_jumps(table, column, sorted(quotes))
        with located(table.source):
            self.quotes = SwaptionQuotes(list(expiries), list(tenors), vols, today=today)


def strips_of(table: InputTable, tenor: When) -> tuple[Strip, list[SwaptionQuotes]]:
    """The quotes that fix the level, and all quotes by tenor.

    The level's have the `tenor`, or else for each expiry the nearest to the middle one.
    """
    column = Values(table, "tenor").filled("tenor")
    tenors = sorted(set(column))
    strips = {each: Strip(table, each) for each in tenors}
    if tenor is None:
        chosen: dict[float, int] = {}
        for each in sorted(tenors, key=lambda each: -abs(each - median_high(tenors))):
            (own,) = (abs(column.array(float) - each) < SAME_DATE).nonzero()
            chosen.update(zip(map(float, strips[each].numbers), own, strict=True))
        table = table.take(list(chosen.values()))
    return Strip(table, tenor), [each.quotes for each in strips.values()]


def _without_period(table: InputTable) -> tuple[InputTable, str]:
    """The table with `bp` for a unit such as `bp/day`; and `day` or `year`, if a heading says."""
    units = {}
    periods = set()
    for name in table.headings.keys() & {"normal_vol", "mid", "bid", "ask"}:
        if match := _PERIOD.search(table.headings[name].unit):
            periods.add("day" if match["day"] else "year")
            units[name] = _PERIOD.sub("", table.headings[name].unit).strip(",. ")
    if len(periods) > 1:
        raise table.fault(table.header.number, "the headings mix a day and a year")
    return table.with_units(units), next(iter(periods), "")


def _refuse_daily(table: InputTable, column: str, vols: list[float]) -> None:
    """Refuse volatilities that are as small as a day's, unless a title says they are a year's."""
    # Where a title speaks of a day, even the volatilities of a crisis are suspect.
    margin = 3 if table.noted(_OF_A_DAY) else 1
    if max(vols) > margin * _HIGHEST_DAILY_VOL or table.noted(_OF_A_YEAR):
        return
    highest = 1e4 * max(vols)
    raise InputError(
        f"{table.source}: {column}: no volatility is above {highest:.3g} bp, which looks like a "
        f"daily one ({highest * math.sqrt(_BUSINESS_DAYS):.0f} bp a year); end the quotes' "
        "headings in (bp/day) to convert them, or in (bp/year) to keep them"
    )


def _refuse_jumps(table: InputTable, column: str, quotes: list[tuple[float, float, int]]) -> None:
    """Refuse the first volatility that is many times that of the next or the previous expiry."""
    for (_, earlier, first), (_, later, second) in pairwise(quotes):
        if max(earlier, later) > _LARGEST_JUMP * min(earlier, later):
            raise InputError(
                f"{table.source}: {listed_rows(sorted({first, second}))}: {column}: "
                f"the volatility goes from {1e4 * earlier:.4g} bp to {1e4 * later:.4g} "
                f"bp between two expiries; check for a slipped decimal point, {CONFIRM}"
            )


def _of_tenor(table: InputTable, wanted: float) -> InputTable:
    require_positive("tenor", wanted, limits.YEARS)
    tenors = Values(table, "tenor").filled("tenor")
    is_wanted = tenors.flags(lambda own: abs(own - wanted) < SAME_DATE)
    if not is_wanted.any():
        found = listed([tenor_text(each) for each in sorted(set(tenors))])
        cause = f"no quote has the tenor {tenor_text(wanted)}, only {found}"
        raise InputError(f"{table.source}: {cause}")
    return table.take(is_wanted)


def _by_expiry_and_tenor(matrix: Matrix) -> list[Row]:
    """The rows with one quote in each, under `expiry` and `tenor`.

    The matrix's corner says whether the expiries run down or across.
    """
    header = matrix.header
    others = {n: header.cells[n] for n in matrix.others}
    labelled = [n for n, cell in others.items() if _AXIS.search(cell)]
    of_expiries = [n for n in labelled if any(m["expiry"] for m in _AXIS.finditer(others[n]))]
    side = next(iter(of_expiries + labelled), 0)
    if side not in others:
        # No column is left for the other axis. These tenors may be data, under a faulty header.
        rows = *matrix.above, Row(header.number, ["tenor"])
        return [min(rows, key=lambda row: len(matrix.layout.missing(row)))]
    corner = header.cells[side]
    above = " ".join(matrix.above[-1].cells[side + 1 :]) if matrix.above else ""
    titles = [cell for row in matrix.above for cell in row.cells]
    side_cells = [row.at(side) for row in matrix.below]
    pointed = _pointed_down([corner, *titles])
    down = _named_down(corner, above)
    # A name may be in the wrong order, but no swap in a matrix is as short as its first expiries.
    if down == "tenor" and _has_months(side_cells) and not _has_months(header.cells):
        down = "expiry"
        if "\\" in corner and not pointed:
            raise _unclear(f"the corner says {shown(corner)}", header)
    down = pointed or down or _likely_down(corner, side_cells, header)

    unit = _TIME_UNIT.search(re.split(r"[\\/|]", corner)[0])
    named = header.with_cell(side, down + (unit[0] if unit else ""))
    return one_quote_a_row(matrix._replace(header=named), "tenor" if down == "expiry" else "expiry")


def _pointed_down(texts: Iterable[str]) -> str | None:
    """What runs down the side, by words such as `expiries across` or `rows: tenor`, or an arrow."""
    for text in texts:
        for axis in _AXIS.finditer(text):
            if label := _LABEL.search(text, 0, axis.start()):
                return _name(axis) if label["rows"] else _other(axis)
            if _DOWN.match(text, axis.end()):
                return _name(axis)
            if _ACROSS.match(text, axis.end()):
                return _other(axis)
    return None


def _named_down(corner: str, above: str) -> str | None:
    """What runs down the side, by the first of two names in the corner, or a label over the top."""
    axes = list(_AXIS.finditer(corner))
    if len(set(map(_name, axes))) == 2:
        return _name(axes[0])
    # Beside one axis, a word that could be either is the other.
    if len(axes) == 1 and (either := _EITHER.search(_AXIS.sub("#", corner))):
        return _other(axes[0]) if either.start() < axes[0].start() else _name(axes[0])
    if top := _AXIS.fullmatch(re.sub("(?i)^time to ", "", _TIME_UNIT.sub("", above).strip())):
        return _other(top)
    return None


def _likely_down(corner: str, side: Iterable[str], header: Row) -> str:
    """A lone name may be that of either axis. Only expiries are quoted below a year, as a rule."""
    axis = _AXIS.search(corner)
    says_tenor = axis is not None and not axis["expiry"]
    if _has_months(side):
        return "expiry"
    if says_tenor and _has_months(header.cells):
        return "tenor"
    if says_tenor:
        raise _unclear(f"the corner says {shown(corner)}", header)
    if _has_months(header.cells):
        raise _unclear("only the top row starts in months", header)
    return "expiry"


def _has_months(cells: Iterable[str]) -> bool:
    return any(map(_UNDER_A_YEAR.fullmatch, cells))


def _unclear(cause: str, header: Row) -> InputError:
    return InputError(
        f"row {header.number}: {cause}, but the expiries may run either way; write 'Expiry down' "
        "in the corner if they run down the side, or 'Expiry across' if they do not"
    )


def _name(axis: re.Match[str]) -> str:
    return "expiry" if axis["expiry"] else "tenor"


def _other(axis: re.Match[str]) -> str:
    return "tenor" if axis["expiry"] else "expiry"
