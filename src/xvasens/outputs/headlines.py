"""What the page and the terminal both say of a run: its title, main numbers and accuracy."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from textwrap import shorten
from typing import NamedTuple

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.experiment.definition import Experiment
from xvasens.outputs.assumptions import agreement_words
from xvasens.outputs.listings import Listing
from xvasens.outputs.method_tables import settings_by_label, summary
from xvasens.outputs.risks import Risks, ladder_measure
from xvasens.outputs.wording import amount, counted, percent, plus_or_minus, share
from xvasens.trades.bermudan import Bermudan
from xvasens.trades.swap import Swap
from xvasens.xva.store import NET_SIGNS, SetResults, Store

MOST_SETS_DRAWN = 20
_KINDS = ("reference", "exact", "collocation")
# By measure: its name, its heading in a table if it has a column there, and what it is.
_WORDS = {
    "present_value": ("Present value", "Present value", "to us, before any adjustment"),
    "cva": ("CVA", "CVA", "expected loss from their default{wrong_way}"),
    "dva": ("DVA", "DVA", "expected gain from our own default"),
    "fca": ("FCA", "", "cost of funding what they owe us"),
    "fba": ("FBA", "", "benefit of holding what we owe them"),
    "fva": ("FVA", "FVA", "FCA less FBA: the net cost of funding"),
    "mva": ("MVA", "MVA", "cost of funding the initial margin"),
    "colva": ("ColVA", "ColVA", "cost of the spread on cash collateral"),
    "net": ("Net of the adjustments", "Net", "{terms}: the cost to us"),
    "peak_ee": ("Peak expected exposure", "Peak EE", "on any day, discounted"),
    "peak_pfe": ("Peak {level} potential exposure", "Peak {level} PFE", "undiscounted"),
    "epe": ("Average expected exposure", "EPE", "EPE, up to the horizon"),
    "effective_epe": ("Effective EPE", "Effective EPE", "Basel's: first year, undiscounted"),
}
_MEANINGS = {
    "Error in EE": "The error in EE is the largest on any date.",
    "Error in sensitivities": (
        "The error in sensitivities (kappa) is summed over time, for the worst quote."
    ),
    "Estimated error": "The estimated error is the method's own check of EE and its sensitivities.",
    "Path noise": "Path noise is the largest standard error of EE, as a share of its peak.",
}

# The name of an experiment that was given none, and of every file that `xvasens init` writes.
_GENERIC_NAME = "experiment"
_LONGEST_TITLE = 80
_ABBREVIATION = re.compile(r"([A-Za-z]\.)+|(vs|no|co|inc|ltd|corp|incl|excl)\.", re.IGNORECASE)
_NOUNS = {Swap: "swap", Bermudan: "swaption"}


class Headline(NamedTuple):
    """One number as text, with its standard error or nothing, and what it is."""

    name: str
    value: str
    noise: str
    note: str


class Report:
    """A `store`, by the `method` that can be trusted most. Amounts are in the `unit`."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.method = shown_method(store)
        self.unit = store.experiment.currency or "the trades' currency"
        self._level = percent(store.experiment.pfe[0]) if store.experiment.pfe else ""
        self._netted = [
            key for key in NET_SIGNS if key in store.book.findings[self.method].measures
        ]

    @property
    def scope(self) -> str:
        """Such as `40 trades in 2 netting sets, as of 2026-03-16`."""
        store = self.store
        sets = f" in {counted(len(store.sets), 'netting set')}" if store.has_total else ""
        every = len(store.experiment.ledger.sets)
        if len(store.sets) < every:
            chosen = f"{len(store.sets):,}" if store.has_total else f"{store.book.name}, one"
            sets = f" in {chosen} of {counted(every, 'netting set')}"
        today = f", as of {store.experiment.today}" if store.experiment.today else ""
        return counted(store.positions.size, "trade") + sets + today

    @cached_property
    def ranked(self) -> list[SetResults]:
        """The netting sets by CVA, or else by peak expected exposure: the largest first."""

        def size(results: SetResults) -> list[float]:
            measures = results.findings[self.method].measures
            return [measures[key].value[0] for key in ("cva", "peak_ee") if key in measures]

        return sorted(self.store.sets, key=size, reverse=True)

    @cached_property
    def risks(self) -> Risks:
        """Those of the whole book, and of the sets that are drawn."""
        return Risks(self.store, [self.store.book, *self.ranked[:MOST_SETS_DRAWN]])

    def headlines(self, results: SetResults) -> list[Headline]:
        """A set's present value, its adjustments and their net, and its exposure's peaks."""
        numbers = self._numbers(results)
        scale = max(abs(value) for value, _ in numbers.values())
        terms = [f"{'+' if NET_SIGNS[key] > 0 else '-'} {_WORDS[key][0]}" for key in self._netted]
        is_lacking = self.store.misses_wrong_way(results, self.method)
        blanks = {
            "level": self._level,
            "terms": " ".join(terms).removeprefix("+ "),
            "wrong_way": ", without wrong-way risk" if is_lacking else "",
        }
        found = []
        for key, (value, stderr) in numbers.items():
            name, _, note = (each.format(**blanks) for each in _WORDS[key])
            size = max(abs(value), scale / 1000)  # so that rounding noise shows as 0
            found.append(Headline(name, amount(value, size), plus_or_minus(stderr, size), note))
        return found

    def table(self, sets: Sequence[SetResults]) -> pd.DataFrame:
        """The same numbers under their headings, with a row for each of some sets."""
        rows = [{key: value for key, (value, _) in self._numbers(each).items()} for each in sets]
        table = pd.DataFrame(rows, index=[each.name for each in sets])
        shown = [key for key, (_, heading, _) in _WORDS.items() if heading and key in table]
        return table[shown].rename(columns=lambda key: _WORDS[key][1].format(level=self._level))

    def agreements(self, sets: Sequence[SetResults]) -> Listing:
        """The terms of some sets' collateral."""
        terms = [agreement_words(each.agreement) for each in sets]
        columns = {"Netting set": [each.name for each in sets], "Collateral": terms}
        return Listing(columns, list(columns))

    def laddered(self, results: SetResults) -> str:
        """The name of the measure whose risks a set's `ladders` have."""
        is_cva = ladder_measure(results.findings[self.method]) == "cva"
        return "CVA" if is_cva else "average expected exposure"

    def ladders(self, results: SetResults) -> Iterator[tuple[str, pd.DataFrame, Array]]:
        """One for each yield curve, and then for FX, credit and swaptions: see `by_title`."""
        found = results.findings[self.method]
        quotes = pd.DataFrame(self.risks.of(results, found, ladder_measure(found)))
        return self.risks.by_title(quotes)

    def accuracy(self) -> tuple[Listing, str]:
        """A row for each method, and what its columns mean. Each error is the worst set's."""
        store = self.store
        table = pd.DataFrame(map(dict, summary(store)))
        book = table.head(len(store.labels))
        sets = table.tail(len(store.labels) * len(store.sets))
        worst = sets.groupby("method", sort=False).max(numeric_only=True)
        checks = book["check_valuations_per_date"]
        columns = {
            "Method": store.labels,
            "Route": list(book["route"]),
            "Valuations a date": list(map(_cost, book["valuations_per_date"], checks)),
            "Against": list(book["baseline"]),
            "Error in EE": list(map(share, worst["ee_error"])),
            "Error in sensitivities": list(map(share, worst["largest_kappa"])),
            "Estimated error": list(map(share, worst["estimated_kappa"])),
            "Path noise": [share(_noise(store, label)) for label in store.labels],
        }
        meanings = [meaning for name, meaning in _MEANINGS.items() if any(columns[name])]
        if checks.any():
            meanings.append("Valuations after a plus serve only that check.")
        if meanings and store.has_total:
            meanings.append("Errors are those of the worst netting set.")
        return Listing(columns, ["Method", "Route", "Against"]), " ".join(meanings)

    def _numbers(self, results: SetResults) -> dict[str, tuple[float, float]]:
        """Each value with its standard error, in the order of `_WORDS`."""
        measures = results.findings[self.method].measures
        found = {key: (each.value[0], each.stderr[0]) for key, each in measures.items()}
        if len(self._netted) > 1:
            own = [key for key in self._netted if key in found]
            net = sum(NET_SIGNS[key] * found[key][0] for key in own)
            found["net"] = net, sum(found[key][1] for key in own)
        return {key: found[key] for key in _WORDS if key in found}


def shown_method(store: Store) -> str:
    """The label of the method that can be trusted most. Wrong-way risk needs one with paths."""
    settings = settings_by_label(store.experiment)

    def rank(label: str) -> tuple[object, ...]:
        own = settings[label]
        rough = (own["boundary"] == "frozen") + (own["pricer"] == "lsmc")
        kappa = np.nan_to_num(store.book.findings[label].estimated_kappa, nan=np.inf)
        return store.misses_wrong_way(store.book, label), rough, _KINDS.index(own["kind"]), kappa

    return min(store.labels, key=rank)


def title(experiment: Experiment) -> str:
    """The experiment's name, unless that is only "experiment".

    Then the title is the first sentence of its description. Without a description it says what the
    book holds, such as `50 swaps and 12 swaptions`. A point of a sweep follows in brackets.
    """
    name, _, point = experiment.name.partition("/")
    if name.lower() != _GENERIC_NAME:
        return experiment.name
    words = _first_sentence(experiment.description) or _holdings(experiment)
    return f"{words} ({point})" if point else words


def subtitle(experiment: Experiment) -> str:
    """The description on one line, unless the title says all of it."""
    description = " ".join(experiment.description.split())
    return "" if description.removesuffix(".") == title(experiment) else description


def _first_sentence(text: str) -> str:
    """The text up to its first full stop, cut at a word if that is too long for a title."""
    words = []
    for word in text.split():
        words.append(word)
        if word.endswith(".") and not _ABBREVIATION.fullmatch(word):
            break
    sentence = " ".join(words).removesuffix(".")
    if len(sentence) <= _LONGEST_TITLE:
        return sentence
    # Some scripts have no spaces at which to cut.
    return (shorten(sentence, _LONGEST_TITLE, placeholder="") or sentence[:_LONGEST_TITLE]) + "…"


def _holdings(experiment: Experiment) -> str:
    counts = Counter(experiment.ledger.trades.patterns.map(lambda trade: _NOUNS.get(type(trade))))
    if None in counts:
        return f"A book of {counted(len(experiment.trades), 'trade')}"
    return " and ".join(counted(counts[noun], noun) for noun in _NOUNS.values() if counts[noun])


def _cost(valuations: float, checks: float) -> str:
    if not (valuations or checks):
        return ""
    return f"{valuations:,.0f}" + (f" + {checks:,.0f}" if checks else "")


def _noise(store: Store, label: str) -> float:
    exposures = [each.findings[label].profiles["exposure"] for each in store.sets]
    noisy = [each for each in exposures if each.stderr[0].any() and each.value[0].any()]
    return max((each.stderr[0].max() / each.value[0].max() for each in noisy), default=np.nan)
