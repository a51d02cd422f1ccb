"""Which collateral agreement each netting set is under."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence

from xvasens.base.faults import InputError
from xvasens.base.messages import listed, listed_faults, located, shown
from xvasens.models.credit import Credit, Credits
from xvasens.pricing.agreement import Collateral
from xvasens.trades.as_written import currencies_of

# One agreement for every netting set, or one for some of them by name. None is no agreement.
Agreements = Collateral | Mapping[str, Collateral | None] | None

_LEGAL_FORMS = re.compile(
    "a[bgs]|asa|bank|bv|co|company|corp(oration)?|csa|gmbh|inc(orporated)?|isda|kg|limited|ll[cp]|lp"
    "|ltd|na|nv|oyj?|plc|pty|s[ae]|sarl|sas|spa|srl|the|and|und|et"
)
_BRANCH = re.compile(
    r"\W+(amsterdam|dublin|frankfurt|hong kong|london|luxembourg|madrid|milan|new york|paris"
    r"|singapore|tokyo|z[uü]rich)( branch)?\W*$",
    re.IGNORECASE,
)
# In a shorter word, as in Bank A and Bank B, another letter is no slip.
_SHORTEST_MISSPELT = 4


def check_agreements(
    agreements: Agreements, sets: Sequence[tuple[str, str]], currencies: Sequence[str]
) -> None:
    """Refuse what is no agreement, one that has lost its netting set, and cash without a market.

    `sets` has each netting set's name and counterparty. An agreement without trades is no fault,
    unless it seems meant for a set that would otherwise go without collateral.
    """
    for agreement in agreements.values() if isinstance(agreements, Mapping) else [agreements]:
        if not isinstance(agreement, Collateral | None):
            raise InputError(
                f"collateral must be a Collateral, or one for each name, not {shown(agreement)}"
            )
    faults, parties = [], dict(sets)
    if isinstance(agreements, Mapping):
        faults = _misnamed(agreements, parties) + _of_other_parties(
            "agreement", agreements, parties
        )
    for name, _ in sets:
        agreement = agreement_of(agreements, name)
        with located(f"collateral: the agreement {shown(name)}" if name else "collateral"):
            if agreement and any(currencies):
                cash_currency(agreement, currencies)
    if faults:
        raise InputError(f"collateral: {listed_faults(faults)}")


def check_credits(credits: Credits, sets: Sequence[tuple[str, str]]) -> None:
    """Refuse a netting set's own curve that is of another set's counterparty."""
    listed_credits = credits.items() if isinstance(credits, Mapping) else ()
    by_set = {name: each for name, each in listed_credits if each.counterparty != name}
    if faults := _of_other_parties("curve", by_set, dict(sets)):
        raise InputError(f"credit: {listed_faults(faults)}")


def require_one_match(agreements: Agreements, names: Collection[str]) -> None:
    """Refuse a table that has none of a book's netting sets: it must name them in another way."""
    if not isinstance(agreements, Mapping) or not any(agreements.values()):
        return
    if agreements.keys().isdisjoint(names):
        theirs, ours = (listed(list(each), 3, shown) for each in (agreements, names))
        raise InputError(
            f"collateral: the agreements are for {theirs}, but the trades' netting sets are "
            f"{ours}; name them alike, or else give one of the sets a row that is not active"
        )


def agreement_of(agreements: Agreements, netting_set: str) -> Collateral | None:
    """The agreement of one netting set, if it has one under which anything is posted."""
    found = agreements.get(netting_set) if isinstance(agreements, Mapping) else agreements
    return None if found is None or found.is_void else found


def cash_currency(agreement: Collateral, currencies: Sequence[str]) -> str:
    """The code of its cash among a run's `currencies`, or '' for the first, the reporting one."""
    if not (agreement.currency and currencies[0]):
        return ""
    codes = [code for code in currencies if code in currencies_of(agreement.currency)]
    if len(codes) != 1:
        cause = (
            f"could be any of {listed(codes)}" if codes else "has no market; add it to currencies"
        )
        raise InputError(f"its cash is in {agreement.currency}, which {cause}")
    return "" if codes[0] == currencies[0] else codes[0]


def _misnamed(agreements: Mapping[str, Collateral | None], parties: Mapping[str, str]) -> list[str]:
    unmatched = {name: each for name, each in agreements.items() if each and name not in parties}
    if unmatched and list(parties) == [""]:
        return [
            f"the agreement {shown(next(iter(unmatched)))} matches no netting set; the trades name "
            "none, so give them a netting_set, or give one agreement for all"
        ]
    without = {
        spelling: name
        for name, party in parties.items()
        if unmatched and name not in agreements
        for spelling in near_spellings(name) | near_spellings(party)
    }
    faults = []
    for name, agreement in unmatched.items() if without else ():
        spellings = near_spellings(str(name)) | near_spellings(agreement.counterparty)
        spellings |= near_spellings(_BRANCH.sub("", str(name)))
        if near := spellings & without.keys():
            meant = shown(without[max(sorted(near), key=len)])
            faults.append(
                f"the agreement {shown(name)} matches no netting set; did you mean {meant}? Name "
                f"it so, or else say that {meant} has no agreement, in a row that is not active"
            )
    return faults


def _of_other_parties(
    what: str, given: Mapping[str, Collateral | Credit | None], parties: Mapping[str, str]
) -> list[str]:
    """The faults of agreements or credits that are given for a set, but with another counterparty.

    A counterparty that no trade names may be another spelling of the netting set's own. But an
    id in digits has no other spelling, and may happen to be that of a netting set too.
    """
    ids = {name for name, party in parties.items() if name.isdigit() and party.isdigit()}
    known = (set(parties.values()) | ids) - {""}
    return [
        f"the {what} {shown(name)} is with {shown(each.counterparty)}, but its trades are with "
        f"{shown(parties[name])}"
        for name, each in given.items()
        if each and each.counterparty in known and parties.get(name) in known
        if parties[name] != each.counterparty
    ]


def near_spellings(name: str) -> set[str]:
    """The name's letters and digits, also with any one letter lost. Like names share one."""
    # Accents and dots come and go, and a program may write 007 as 7, or 7 as 7.0.
    text = re.sub(r"\.0+$|[.\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold()))
    text = re.sub("(?<=[aou])e(?=[a-z])", "", text)  # as an umlaut is written without dots
    words = [word.lstrip("0") or "0" for word in re.findall(r"[^\W\d_]+|\d+", text)]
    words = [word for word in words if not _LEGAL_FORMS.fullmatch(word)] or words
    spellings = {"".join(words)} - {""}
    for position, word in enumerate(words):
        for lost in range(len(word)) if word.isalpha() and len(word) >= _SHORTEST_MISSPELT else ():
            shorter = word[:lost] + word[lost + 1 :]
            spellings.add("".join([*words[:position], shorter, *words[position + 1 :]]))
    return spellings
