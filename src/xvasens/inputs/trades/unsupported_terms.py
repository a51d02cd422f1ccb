"""Columns that no reader of trades honours, such as the product, the status or a break clause.

Each changes no value as long as it agrees with the way the table is priced, and else is refused.
"""

import re
from functools import partial

from xvasens.inputs.tables.header import Term
from xvasens.inputs.tables.numerals import CODES, is_number
from xvasens.market.conventions.indices import index_name

# Patterns for the words of a heading.
_OF_A_TRADE = (
    "(trade|prod|product|instrument|swap|swaption|option|deal|contract|security|transaction)"
)
PRODUCT = (
    rf"^({_OF_A_TRADE} ?)?(sub ?)?(type|kind)$|^(product|instrument|structure|payoff)$"
    rf"|^(type|kind) of {_OF_A_TRADE}$|^{_OF_A_TRADE} class$|^product code$"
    r"|^(product|instrument|asset) ?(class|category|family|group|name)$|^(isda )?taxonomy$"
)
STYLE = rf"^(({_OF_A_TRADE}|exercise) ?)?style$|^exercise( ?type)?$"
STATUS = rf"^(({_OF_A_TRADE}|booking|position|current|life ?cycle) ?)?(status|state)$|^life ?cycle$"
# Such a column may class a trade or anything else, so only the products below count in it.
ANY_CLASS = r"\b(type|kind|class|category|typology|family|group|template)\b"
OTHER_PRODUCT = (
    r"\b(fras?|forward ?rate ?agreement|cms\w*|(basis|inflation|fx) ?swaps?|float\w*\W*float\w*"
    r"|xccy\w*|ccs|ccirs|cross\W?(currency|ccy)\w*|zero\W?coupon\w*|cap\W?floor|range ?accrual)\b"
)

# Patterns for a cell's letters, without its digits, spaces and signs.
_INDEX = "estr|ester|eonia|sofr|sonia|saron|tonar?|euribor|libor|fedfunds?|ois|overnight"
_FIXED = "fix(?:ed)?"
_FLOATING = "float(?:ing)?|flt"
AMORTISING = "amorti[sz](?:ing|er|ed)|accreting"
_SWAP_WORDS = (
    f"swaps?|irs?|ird|interest|rates?|plain|vanilla|standard|generic|linear|bullet|{AMORTISING}"
    f"|(?:{_FIXED}|{_FLOATING})(?:for|to|vs?|versus)?|{_INDEX}|index(?:ed)?|{CODES}"
    "|pay(?:er)?|rec(?:eiver?)?|(?:forward|fwd)(?=start|swap)|spot|start(?:ing)?"
    "|single(?:currency|ccy)|otc|derivatives?|compound(?:ed|ing)?|hedge|trading"
)
_OPTION_WORDS = (
    f"{_SWAP_WORDS}|swaptions?|swpt|options?|bermudan?|berm|european|euro|call|put"
    "|physical|long|short|^[bcepr]$"
)
_TENORS_AND_SIGNS = re.compile(r"\d+ ?(?:yrs?|[ym])(?![a-z])|[\W\d_]")
_LIVE = (
    "live|alive|active|open|current|outstanding|running|ongoing|in force|new|amended|modified|ok"
    "|booked|done|traded|executed|(un)?confirmed|pending confirmation|affirmed|matched|verified"
    "|valid(ated)?|approved|authori[sz]ed|cleared|forward start(ing)?"
)
# A trade with this status is accepted if its dates agree, and is then left out.
ENDED = "matured|expired"
_GONE = (
    "terminated|cancell?ed|dead|unwound|exercised|novated|compressed|void(ed)?|deleted|inactive"
    "|rejected"
)
_ALL_PRICED = "every row is priced as a live trade; remove the row, or write Live"
_EMPTY = "n/?a|nan|null|-"

_ZERO = r"[-+]?0*[.,]?0+ ?(%|bps?|b?d|days?)?"
_ONE = r"1([.,]0*)?|100 ?%"
_RENAME = "it is not read under this heading; see the columns in docs/tables.md"
_RESETS = "it is not read; use reset_currency, reset_notional"
_AGREEMENT = "collateral is read from the key collateral; once it is there, use ignore_columns"
_SEE_LEGS = "a table of legs can hold them"
_EXOTIC = (
    r"american|bermudan|barrier|digital|binary|asian|knock\w*|touch|cms\w*|inflation|cpi|yoy"
    r"|equity|commodity|quanto|range|callable|cancell?able|zero.coupon|swaption|straddle|strangle"
    r"|tarf|accumulator|window|ndf|ndo|non.deliverable"
)
_NOT_EXOTIC = Term(
    f"{PRODUCT}|{STYLE}|{ANY_CLASS}",
    rf"(?!.*\b({_EXOTIC})\b).*",
    "that product is not supported; remove the row",
)


def _consists_of(words: str, cell: str) -> bool:
    """Whether the cell is made of these words, and names no two of what a plain swap has one."""
    text = cell.lower().replace("€str", "estr")
    letters = _TENORS_AND_SIGNS.sub("", text)
    rates = re.findall(_INDEX, letters)
    if not re.search("euribor|libor", letters):
        # An overnight index may be named beside OIS. A term rate beside it makes a basis swap.
        rates = [rate for rate in rates if rate not in ("ois", "overnight")]
    singles = (
        rates,
        re.findall(_FIXED, letters),
        re.findall(_FLOATING, letters),
        set(re.findall(CODES, letters)),
        re.findall(r"(?<!\d)[136] ?m\b", text),
    )
    is_plain = all(len(found) <= 1 for found in singles)
    return is_plain and re.fullmatch(f"(?:{words})+", letters) is not None


def _terms(words: str, product: str, hint: str) -> tuple[Term, ...]:
    is_known = partial(_consists_of, words)
    cause = f"that is not known to be {product}; remove the row, or write {hint} if it is one"
    return Term(PRODUCT, is_known, cause), Term(STYLE, is_known, cause), *_STATUSES


_STATUSES = (
    Term(STATUS, rf"(({_LIVE}|{ENDED})\W*)+", _ALL_PRICED, absent=_EMPTY),
    Term("^(is )?(live|alive|active|open|valid)$", f"y(es)?|true|1|x|{_LIVE}", _ALL_PRICED, _EMPTY),
    Term(f"^(is )?({_GONE})( flag)?$", "0", _ALL_PRICED),
)
_SWAP_KINDS = _terms(_SWAP_WORDS, "a fixed-for-floating swap", "Swap")
_OPTION_KINDS = _terms(_OPTION_WORDS, "a European or Bermudan swaption", "Swaption")
# Of the state of something else, such as a confirmation, only these words bear on the trade.
_OTHER_STATUS = Term("status", rf"(?!.*\b({_GONE})\b).*", _ALL_PRICED)


OF_ANY_TRADE = (
    Term(
        "(cap|floor|collar)(s|ped|ed)?", "", f"caps and floors are not supported here; {_SEE_LEGS}"
    ),
    Term(
        "premiums?|upfront|up front|fees?",
        _ZERO,
        f"premiums and fees are not supported here; {_SEE_LEGS}",
    ),
    Term(
        r"amorti[sz]\w*|amort|accret\w*|step (up|down)",
        f"{_ZERO}|bullet|constant",
        "it is not read; list each period's notional in a column notionals",
    ),
    Term("threshold|mta|minimum transfer", "inf(inite|inity)?", _AGREEMENT),
    Term(
        r"csa|collateral\w*|margin(ed|ing)|(initial|variation) margin|mpor|cleared"
        "|independent amount",
        f"{_ZERO}|no csa|un(collaterali[sz]ed|secured|margined|cleared)|bilateral",
        _AGREEMENT,
    ),
    Term(
        "arrears?|(fixing|reset) (type|timing)",
        f"{_ZERO}|(in.)?advance",
        "a term rate is always fixed in advance, and an overnight rate compounded in arrears",
    ),
    Term(
        r"compound\w*|averag\w*",
        f"{_ZERO}|compound(ed|ing)?",
        "overnight rates are always compounded, and term rates are paid as they are",
    ),
    Term("look ?back|lock ?out|cut ?off|observation (shift|lag)", _ZERO, _RENAME),
    Term("notice", _ZERO, "notice periods are not supported; give the days of the decisions"),
    Term("gearing|leverage|multiplier|quantity|qty|scale|weight", _ONE, "only 1 is supported"),
    Term(
        "break|callable|puttable|cancell?able|call dates?|early termination"
        "|barrier|knock ?(in|out)",
        _ZERO,
        "a swap that can end early is not supported; enter it as a swap and a Bermudan",
    ),
    Term(
        "(notional|principal|initial|final) exchanges?",
        _ZERO,
        "only a table of legs can exchange principal, in its column exchange",
    ),
    Term("^ref(erence)?$", lambda cell: not index_name.find(cell), "an index belongs under index"),
    Term("fx|exchange rate", _ONE, "exchange rates belong in the experiment file"),
    Term(
        "settle(ment)? (method|style|type)",
        r"(cleared )?physical ?(otc|cleared)?|delivery|net|gross"
        r"|(collaterali[sz]ed ?)?cash( ?price)?",
        "only physical settlement, and cash at the swap's value, are supported",
    ),
    _OTHER_STATUS,
    Term("(discount|forward|projection|forecast)(ing)? curve", "", "curves go by the index"),
    Term(
        "(first|last) (coupon|regular|payment|roll)( date)?|roll (day|date)|imm",
        _ZERO,
        "schedules roll from the start or the end, as the column stub says",
    ),
    Term(
        r"spread|margin|lag|delay|day ?count|freq(uency)?|calendar|convention|stub|fixing|index"
        r"|netting|ccy\d?|currency\d?|(pay|receive|rec|float|floating) notional",
        _ZERO,
        _RENAME,
    ),
)
OF_A_SWAP = (
    *_SWAP_KINDS,
    Term(
        "long short|buy sell|bought sold",
        "long|l|buy|bought|b",
        "side alone gives a swap's direction",
    ),
    Term("^settlement( type)?$", "physical|cash|net|gross", "a swap pays each coupon as it is due"),
    *OF_ANY_TRADE,
)
OF_AN_OPTION = (*_OPTION_KINDS, *OF_ANY_TRADE)
OF_A_LEG = (
    *_STATUSES,
    Term("exercise|expiry", "", "a swaption belongs in the table of bermudans"),
    Term(
        "long short|buy sell|bought sold", "long|l|buy|bought|b", "direction alone gives the sign"
    ),
    Term(r"reset\w*", "0", _RESETS),
    Term("mtm|mark to market", lambda cell: is_number(cell) and cell != "1", _RESETS),
    *OF_ANY_TRADE,
    _NOT_EXOTIC,
)
OF_A_CAP = (
    *_STATUSES,
    Term("side|direction|pay rec(eive)?", "long|buy", "long_short alone says who holds the option"),
    *OF_ANY_TRADE,
    _NOT_EXOTIC,
)
OF_AN_FX_TRADE = (
    *_STATUSES,
    *(term for term in OF_ANY_TRADE if not term.heading.startswith("fx")),
    _NOT_EXOTIC,
)
