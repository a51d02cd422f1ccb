"""A matrix of swaption quotes. Its corner says whether the expiries run down or across."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date

from xvasens.base.messages import shown, warn
from xvasens.inputs.cells.numerals import TIME_UNITS
from xvasens.inputs.tables.curve_rows import one_quote_a_row
from xvasens.inputs.tables.grid import Row
from xvasens.inputs.tables.tenors_across import tenors_in

# The name of an axis: "option tenor" is an expiry, and "swap maturity" a tenor.
_AXIS = re.compile(
    r"(?P<expiry>(?:option[ _]?)?(?:expir[a-z]*|exp\b|exercise)"
    r"|opt(?:ion)?[ _]?(?:tenor|term|maturity)|option)"
    r"|(?:swap|underlying)[ _]?(?:tenor|term|length|maturity)|tenor|tail|underlying|swap(?!tion)",
    re.IGNORECASE,
)
_ACROSS = re.compile(r" ?[(\[]? ?(?:→|->|>|across|col|horizontal)", re.IGNORECASE)
_DOWN = re.compile(r" ?[(\[]? ?(?:↓|down|row|vertical)", re.IGNORECASE)
_TIME_UNIT = re.compile(rf" ?[(\[](?:in )?(?:{'|'.join(TIME_UNITS)})[)\]]", re.IGNORECASE)
_UNDER_A_YEAR = re.compile(r"(?:[1-9] ?m|\d ?w)[a-z]*", re.IGNORECASE)


def by_expiry_and_tenor(
    rows: Sequence[Row],
    header: Row,
    quote: str,
    is_column: Callable[[str], bool],
    today: date | None,
    source: str,
) -> list[Row]:
    """The rows with one quote in each, under `expiry`, `tenor` and `quote`."""
    across = tenors_in(header)
    others = {n: cell for n, cell in enumerate(header.cells) if n not in across}
    labelled = [n for n, cell in others.items() if _AXIS.search(cell)]
    of_expiries = [n for n in labelled if any(m["expiry"] for m in _AXIS.finditer(others[n]))]
    side = next(iter(of_expiries + labelled), 0)
    if side in across:
        return list(rows)
    start = rows.index(header)
    corner, below = header.cells[side], rows[start + 1 :]
    above = " ".join(rows[start - 1].cells[side + 1 :]) if start else ""
    down = _stated_down(corner, above)
    if down is None:
        down = _likely_down(corner, [row.at(side) for row in below], header, source)

    unit = _TIME_UNIT.search(re.split(r"[\\/|]", corner)[0])
    cells = list(header.cells)
    cells[side] = down + (unit[0] if unit else "")
    named = Row(header.number, cells)
    top = "tenor" if down == "expiry" else "expiry"
    return one_quote_a_row([named, *below], named, [top, quote], source)


def _stated_down(corner: str, above: str) -> str | None:
    """What runs down the side, if the corner and the label above the top row leave no doubt.

    In `Tenor \\ Expiry` the first name is that of the side, unless an arrow says otherwise.
    """
    axes = list(_AXIS.finditer(corner))
    for axis in axes:
        if _DOWN.match(corner, axis.end()):
            return _name(axis)
        if _ACROSS.match(corner, axis.end()):
            return _other(axis)
    if len(set(map(_name, axes))) == 2:
        return _name(axes[0])
    if top := _AXIS.fullmatch(above.strip()):
        return _other(top)
    return None


def _likely_down(corner: str, side: Iterable[str], header: Row, source: str) -> str:
    """A lone name may be that of either axis. Only expiries are quoted below a year, as a rule."""
    axis = _AXIS.search(corner)
    says_tenor = axis is not None and not axis["expiry"]
    if any(map(_UNDER_A_YEAR.fullmatch, side)):
        return "expiry"
    is_short_across = any(map(_UNDER_A_YEAR.fullmatch, header.cells))
    if says_tenor and is_short_across:
        return "tenor"
    if says_tenor or is_short_across:
        cause = f"the corner says {shown(corner)}" if says_tenor else "the top row starts in months"
        warn(
            f"{source}: row {header.number}",
            f"{cause}, but the expiries are taken to run down the side; write 'Tenor \\ Expiry' in "
            "the corner if they run across, or else 'Expiry \\ Tenor'",
        )
    return "expiry"


def _name(axis: re.Match[str]) -> str:
    return "expiry" if axis["expiry"] else "tenor"


def _other(axis: re.Match[str]) -> str:
    return "tenor" if axis["expiry"] else "expiry"
