"""A scenario: joint moves of the market's quotes, as the user states them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date
from numbers import Real
from typing import Any, NamedTuple

from xvasens.base.faults import InputError
from xvasens.base.messages import dotted, listed, located, shown, suggestion
from xvasens.market.conventions.indices import index_name
from xvasens.market.conventions.tenors import as_named_time, tenor_text

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_MULTIPLE = re.compile(rf"[x×*] ?({_NUMBER})|({_NUMBER}) ?[x×]")
_SHIFT = re.compile(rf"([-+]?{_NUMBER}) ?(%|bps?|)")
_UNITS = {"": 1, "%": 1e-2, "bp": 1e-4, "bps": 1e-4}
# From these on, a move without a unit may be a level or a multiple, and one in percent a share.
_LARGEST_BARE_SHIFT = 0.1
_LARGEST_BARE_FX_MOVE = 0.5


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Joint moves of quotes. A move is a shift such as "-100bp" or 0.01, or a multiple, "x2".

    Each field is one move for all its quotes, or a mapping from names or tenors to moves, such as
    {"EUR": {"2Y": "-50bp", "10Y": "+50bp"}}. Moves that meet in one quote are all applied.

    rates        by currency or index, and by tenor
    credit       the counterparties', by netting set or counterparty, and by tenor
    own_credit   by tenor
    fx           by pair, or by the currency that gains. Here "+20%" is a share of the spot rate.
    volatility   of rates by currency, of exchange rates by pair, and by expiry
    """

    rates: Any = None
    credit: Any = None
    own_credit: Any = None
    fx: Any = None
    volatility: Any = None

    def __post_init__(self) -> None:
        if not [move for kind in KINDS for move in Moves(self, kind).moves]:
            raise InputError(f"it moves nothing; give any of {listed(KINDS)}")


KINDS = [each.name for each in fields(Scenario)]


def checked_scenarios(given: Mapping[str, Any]) -> dict[str, Scenario]:
    """The scenarios by name. Each may be given as a mapping of its fields."""
    if not isinstance(given, Mapping):
        raise InputError("scenarios must map each name to its Scenario")
    checked = {}
    for name, each in given.items():
        with located(dotted(["scenarios", name])):
            if not isinstance(each, Scenario | Mapping):
                raise InputError(f"must be a Scenario, not {shown(each)}")
            for kind in each if isinstance(each, Mapping) else ():
                if kind not in KINDS:
                    raise InputError(f"unknown key {shown(kind)}{suggestion(str(kind), KINDS)}")
            checked[str(name)] = each if isinstance(each, Scenario) else Scenario(**each)
    return checked


class Move(NamedTuple):
    """A quote that has all the `keys` among its names becomes `multiple` · quote + `shift`."""

    keys: tuple[str, ...]
    multiple: float
    shift: float


# What a key may match: ("name", "eur") or ("tenor", "5y").
_Label = tuple[str, str]


class Moves:
    """One field of a scenario. It is applied quote by quote, and remembers what has matched.

    `parties` are the names of the netting sets and counterparties that it may move.
    """

    def __init__(self, scenario: Scenario, kind: str, parties: Iterable[str] = ()) -> None:
        self._kind, self._parties = kind, {each.casefold() for each in parties}
        given = getattr(scenario, kind)
        self.moves = [] if given is None else list(self._read(given, ()))
        self._wanted = [list(self._meanings(move.keys)) for move in self.moves]
        self._matched: set[int] = set()
        self._offered: dict[str, None] = {}
        self._known: set[_Label] = set()

    def applied(
        self, quote: float, names: Iterable[str], tenor: str = "", by_name: bool = False
    ) -> float:
        """The quote at a tenor with these names, such as its currency and its index, once moved.

        With `by_name`, a move of all quotes passes it by.
        """
        labels = [*(("name", name) for name in names), ("tenor", tenor)]
        self._offered |= dict.fromkeys(text for _, text in labels if text)
        own = {(what, text.casefold()) for what, text in labels if text}
        self._known |= own
        for number, move in enumerate(self.moves):
            if (move.keys or not by_name) and all(own & each for each in self._wanted[number]):
                self._matched.add(number)
                quote = move.multiple * quote + move.shift
        return quote

    def along(self, quotes: Iterable[float], tenors: Iterable[str], names: Sequence[str]) -> Any:
        """The quotes of one curve, once moved."""
        pairs = zip(quotes, tenors, strict=True)
        return tuple(self.applied(quote, names, tenor) for quote, tenor in pairs)

    def require_matched(self) -> None:
        """Refuse a move that has met no quote."""
        offered = list(self._offered)
        for number, move in enumerate(self.moves):
            if number in self._matched:
                continue
            meanings = zip(move.keys, self._wanted[number], strict=True)
            unknown = [key for key, each in meanings if not self._known & each]
            if not offered:
                cause = "the experiment has no such quotes"
            elif unknown:
                hint = suggestion(unknown[0], offered) or f"; there are {listed(offered, 30)}"
                cause = f"no quote has the name or tenor {shown(unknown[0])}{hint}"
            else:
                cause = f"{move.keys[0]} has no quote at {' '.join(move.keys[1:])}"
            raise InputError(f"{dotted([self._kind, *move.keys])}: {cause}")

    def _read(self, given: Any, keys: tuple[str, ...]) -> Iterator[Move]:
        if isinstance(given, Mapping) and given:
            for key, each in given.items():
                yield from self._read(each, (*keys, str(key)))
            return
        with located(dotted([self._kind, *keys])):
            move = Move(keys, *_multiple_and_shift(given, self._kind))
        yield move

    def _meanings(self, keys: Sequence[str]) -> Iterator[set[_Label]]:
        """Each key with its usual spellings as an index, a pair or a tenor: 12M and 1 are 1Y.

        A party may be called 5 or 3M. The first key that names one is no tenor, and a later one is.
        """
        named: set[str] = set()
        for key in keys:
            time = float(key) if re.fullmatch(_NUMBER, key) else as_named_time(key)
            tenor = tenor_text(time) if isinstance(time, float | int | date) else ""
            names = key, key.replace("/", ""), index_name.find(key) or key
            labels = {("name", each.casefold()) for each in names if key not in named}
            if named or key.casefold() not in self._parties:
                labels |= {("tenor", each.casefold()) for each in (key, tenor)}
            else:
                named.add(key)
            yield labels


def _multiple_and_shift(given: Any, kind: str) -> tuple[float, float]:
    text = str(given).strip().lower().replace("−", "-") if isinstance(given, str | Real) else ""
    if match := _MULTIPLE.fullmatch(text):
        return _checked_multiple(float(match[1] or match[2]), kind), 0.0
    if not (match := _SHIFT.fullmatch(text)):
        raise InputError(f"a move is written as +10bp, -1% or x2, not {shown(given)}")
    number, unit = float(match[1]), match[2]
    size = number * _UNITS[unit]
    if not unit and abs(size) >= (_LARGEST_BARE_FX_MOVE if kind == "fx" else _LARGEST_BARE_SHIFT):
        raise InputError(
            f"{text} needs a unit; write {number:+g}%, {number:+g}bp or x{abs(number):g}"
        )
    if kind == "fx":
        return _checked_multiple(1 + size, kind), 0.0
    if unit == "%" and abs(size) >= _LARGEST_BARE_SHIFT:
        raise InputError(
            f"{text} could be added to each quote, or be a share of it; "
            f"write {100 * number:+g}bp or x{1 + size:g}"
        )
    return 1.0, size


def _checked_multiple(multiple: float, kind: str) -> float:
    if kind == "fx" and multiple <= 0:
        raise InputError("an exchange rate must stay above 0")
    return multiple
