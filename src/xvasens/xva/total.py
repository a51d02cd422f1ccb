"""The total of a book's netting sets. Nothing is netted between them, so most of it is a sum."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import add
from typing import TypeVar

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.experiment.definition import Experiment
from xvasens.market.build import build_curve
from xvasens.market.curve import Curve
from xvasens.numerics.estimate import Estimate
from xvasens.xva.measures import effective_epe
from xvasens.xva.store import Findings, Party, SetResults, Store

Key = TypeVar("Key")

# The total's peak is sought on at most so many of the dates that the sets' envelopes have.
_MOST_DATES = 8_000
_NOT_SUMS = ("epe", "effective_epe", "peak_ee", "peak_pfe")


def with_total(experiment: Experiment, sets: Sequence[SetResults]) -> Store:
    """The store of these sets. Their total is on the monitoring dates of the longest."""
    if len(sets) == 1:
        return Store(experiment, sets, sets[0])
    times = max((each.times for each in sets), key=lambda dates: (dates[-1], dates.size))
    credits = {each.credit for each in sets}
    by_years = {float(maturity): maturity for each in sets[::-1] for maturity in each.credit_quotes}
    quotes = [by_years[years] for years in sorted(by_years)]
    total = SetResults(
        name=total_name(name for name, _ in experiment.ledger.sets),
        counterparty="",
        positions=np.arange(0),
        times=times,
        credit=credits.pop() if len(credits) == 1 else None,
        credit_quotes=quotes,
        agreement=None,
        findings={
            label: _total(experiment, sets, label, times, quotes) for label in sets[0].findings
        },
    )
    return Store(experiment, sets, total)


def _total(
    experiment: Experiment,
    sets: Sequence[SetResults],
    label: str,
    times: Array,
    quotes: Sequence[float],
) -> Findings:
    """Quantiles do not add, so it has none. Its estimated κ is the worst of the sets'."""
    curve = build_curve(experiment.quotes)
    end = min(times[-1], max(experiment.ledger.ends[each.positions].max() for each in sets))
    found = [each.findings[label] for each in sets]
    profiles = _sums(
        (name, _on_dates(profile, each.times, times))
        for each in sets
        for name, profile in each.findings[label].profiles.items()
    )
    has_cva_2 = any("cva_2" in each.measures for each in found)
    measures = _sums(term for each in sets for term in _measures(each, label, times[-1], has_cva_2))
    credit = _sums(term for each in sets for term in _credit_risks(each, label, quotes, has_cva_2))
    valuations = _sums(
        (name, _on_dates(Estimate.certain(counts), each.times, times))
        for each in sets
        for name, counts in each.findings[label].valuations.items()
        if name.endswith("valuations")
    )
    return Findings(
        profiles=profiles,
        measures=measures | _peaks(sets, label, profiles["exposure"], times, curve, end),
        route=", ".join(route for route, _ in Counter(each.route for each in found).most_common()),
        credit=credit,
        valuations={name: counts.value for name, counts in valuations.items()},
        on_paths=any(each.on_paths for each in found),
        estimated_kappa=np.fmax.reduce([each.estimated_kappa for each in found]),
    )


def _sums(terms: Iterable[tuple[Key, Estimate]]) -> dict[Key, Estimate]:
    """By key. Sets share their paths, so standard errors are added, which bounds the total's."""
    sums: dict[Key, Estimate] = {}
    for key, term in terms:
        sums[key] = sums[key] + term if key in sums else term
    return sums


def _measures(
    results: SetResults, label: str, end: float, has_cva_2: bool
) -> Iterator[tuple[str, Estimate]]:
    """A set's terms. Its EPE is the mean over its own life, and the total's over the longest.

    A set that lacks the total's `cva_2` is free of wrong-way risk, so its `cva_1` serves.
    """
    measures = results.findings[label].measures
    if has_cva_2 and "cva_1" in measures:
        measures = {"cva_2": measures["cva_1"], **measures}
    yield "epe", measures["epe"].scaled(results.times[-1] / end)
    yield from ((name, each) for name, each in measures.items() if name not in _NOT_SUMS)


def _credit_risks(
    results: SetResults, label: str, quotes: Sequence[float], has_cva_2: bool
) -> Iterator[tuple[tuple[str, Party], Estimate]]:
    """A set's terms. The total's risk at a maturity is to every counterparty's quote there."""
    found = results.findings[label]
    placing = np.equal.outer(
        np.array(results.credit_quotes, float), np.array(quotes, float)
    ).astype(float)
    for (measure, party), risks in found.credit.items():
        placed = risks.summed(placing) if party == "counterparty" else risks
        yield (measure, party), placed
        if measure == "cva_1" and has_cva_2 and "cva_2" not in found.measures:
            yield ("cva_2", party), placed


def _on_dates(profile: Estimate, own: Array, times: Array) -> Estimate:
    """A profile on other dates. It is a straight line between its own, and 0 after the last."""
    if np.array_equal(own, times):
        return profile
    count = times.searchsorted(own[-1] + SAME_DATE)
    after = np.clip(own.searchsorted(times[:count] - SAME_DATE), 1, own.size - 1)
    share = (own[after] - times[:count]) / (own[after] - own[after - 1])

    def moved(values: Array) -> Array:
        placed = np.zeros((*values.shape[:-1], times.size))
        placed[..., :count] = share * values[..., after - 1] + (1 - share) * values[..., after]
        return placed

    return profile.mapped(moved)


def _peaks(
    sets: Sequence[SetResults],
    label: str,
    exposure: Estimate,
    times: Array,
    curve: Curve,
    end: float,
) -> dict[str, Estimate]:
    """Peak EE and effective EPE, from the sum of the sets' EE between the monitoring dates too."""
    lines = [_whole_exposure(each, label) for each in sets]
    dates = np.unique(np.concatenate([line[0] for line in lines]))
    dates = np.union1d(dates[:: 1 + dates.size // _MOST_DATES], times)
    summed = reduce(add, (np.interp(dates, own, levels, right=0) for own, levels in lines))
    noise = np.interp(dates, times, exposure.stderr[0])
    peak = [summed.argmax()]
    effective = effective_epe(dates, Estimate(summed, noise), curve, end)
    return {"peak_ee": Estimate(summed[peak], noise[peak]), "effective_epe": effective}


def _whole_exposure(results: SetResults, label: str) -> Array:
    """All times at which a set's EE is known, in order, and EE at them: shape (2, k)."""
    found = results.findings[label]
    known = np.array([results.times, found.profiles["exposure"].value[0]])
    if found.envelope is not None:
        known = np.hstack([found.envelope, known])
    return known[:, known[0].argsort(kind="stable")]


def total_name(sets: Iterable[str]) -> str:
    """`total`, unless a counterparty is called that. A spreadsheet's filter ignores case."""
    name = "total"
    taken = {each.casefold() for each in sets}
    while name in taken:
        name += " of all sets"
    return name
