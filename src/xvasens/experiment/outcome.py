"""What was found for one netting set, and the total of several."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.exposure.measures import Measures
from xvasens.exposure.profile import Estimate, Profile
from xvasens.pricing.methods import Method

_NOT_ADDITIVE = ("potential_exposure",)


@dataclass(frozen=True, eq=False)
class Outcome:
    """`methods`, `profiles` and `measures` are by label. `doubts` are the texts of warnings."""

    name: str
    times: Array
    methods: Mapping[str, Method]
    profiles: Mapping[str, Profile]
    measures: Mapping[str, Measures]
    doubts: tuple[str, ...] = ()


def total(outcomes: Sequence[Outcome]) -> Outcome:
    """The sum of the sets, on the dates of the longest. Quantiles do not add, so it has none.

    Sets on one seed are correlated. Their standard errors are added, which bounds the total's
    whatever that correlation is.
    """
    longest = max(outcomes, key=lambda each: each.times[-1])
    shared = [_shared_dates(each.times, longest.times) for each in outcomes]
    profiles, measures = {}, {}
    for label in longest.methods:
        profiles[label] = _profile([each.profiles[label] for each in outcomes], shared)
        parts = [each.measures[label] for each in outcomes]
        names = dict.fromkeys(name for part in parts for name in part)
        measures[label] = {name: _sum([part.get(name) for part in parts]) for name in names}
    return Outcome(_free_name(outcomes), longest.times, longest.methods, profiles, measures)


def _shared_dates(times: Array, longest: Array) -> int:
    """Sets share their dates, except for a last one at a set's maturity, when it is worth 0."""
    return times.size - int(abs(times[-1] - longest[times.size - 1]) > SAME_DATE)


def _profile(profiles: Sequence[Profile], shared: Sequence[int]) -> Profile:
    if any(each.cva_2 for each in profiles):
        # Only a set without wrong-way risk does without paths beside one that takes them.
        profiles = [replace(each, cva_2=each.cva_2 or each.cva_1) for each in profiles]
    sums = {}
    for name in (field.name for field in fields(Profile) if field.name not in _NOT_ADDITIVE):
        parts = [getattr(each, name) for each in profiles]
        if first := next((part for part in parts if isinstance(part, Estimate)), None):
            sums[name] = _sum(parts, shared if first.value.ndim > 1 else None)
    valuations = _over_time([each.valuations for each in profiles], shared)
    return Profile(valuations, **sums)  # type: ignore[arg-type]


def _sum(parts: Sequence[Estimate | None], shared: Sequence[int] | None = None) -> Estimate:
    def added(arrays: Sequence[Array | None]) -> Array:
        if shared is None:
            return np.sum([each for each in arrays if each is not None], axis=0)
        return _over_time(arrays, shared)

    value = added([part.value if part else None for part in parts])
    return Estimate(value, added([part.stderr if part else None for part in parts]))


def _over_time(parts: Sequence[Array | None], shared: Sequence[int]) -> Array:
    first = next(part for part in parts if part is not None)
    result = np.zeros((*first.shape[:-1], max(shared)), first.dtype)
    for part, count in zip(parts, shared, strict=True):
        if part is not None:
            result[..., :count] += part[..., :count]
    return result


def _free_name(outcomes: Sequence[Outcome]) -> str:
    """`total`, unless a counterparty is called that. A spreadsheet's filter ignores case."""
    name, taken = "total", {each.name.casefold() for each in outcomes}
    while name in taken:
        name += " of all sets"
    return name
