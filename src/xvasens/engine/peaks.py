"""The highest EE and PFE of each netting set, and the envelope of its EE, between the dates too.

A lattice has them on the dates of its integrals. On paths those only give an outline, which tells
where the profile is high. All replicas are then valued there.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.engine.outline import EARLY, Outline, RoughProfile
from xvasens.engine.sets import Sets
from xvasens.engine.sweep import Sweep, mean_of
from xvasens.exposure.routes import Payoff, Request
from xvasens.numerics.estimate import Estimate
from xvasens.pricing.agreement import DAILY

# Payments make spikes of nearly one height. So many are valued, if they are this near the highest.
_SPIKES = 4
_NEAR_IN_EE, _NEAR_IN_PFE = 0.015, 0.04
# The highest side of a break is valued too, if it reaches this share of the highest level.
_WORTH_A_LOOK = 0.7
# At most so many crests are valued for their doubts, if those may move a peak or the effective EPE
# by more than these shares.
_FOR_A_PEAK, _FOR_THE_YEAR = 3, 16
_DOUBT_OF_A_PEAK, _DOUBT_OF_THE_YEAR = 0.015, 0.004


class Between(NamedTuple):
    """One set's `peaks` by payoff, and its `envelope`: times and EE, shape (2, k)."""

    peaks: dict[Payoff, Estimate]
    envelope: Array


class _Valued(NamedTuple):
    """The `levels` of the P peaked payoffs at one `time`, on all paths, and their `errors`."""

    time: float
    levels: Array
    errors: Array


def between_dates(sets: Sets, integrals: Sweep) -> list[Between]:
    """Each set's peaks and envelope, from the sweep of the `integrals`."""
    payoffs, route = sets.peaked, integrals.route
    profiles = [RoughProfile(sets, integrals, owner) for owner in range(len(sets.places))]
    if route.replicas == 1:
        return list(map(_on_a_lattice, profiles))
    outlines = [{payoff: each.outline(payoff) for payoff in payoffs} for each in profiles]
    wanted = {(t, each.owner) for each in profiles for t in _candidates(each, outlines[each.owner])}
    valued: dict[int, list[_Valued]] = defaultdict(list)
    for time, owner in sorted(wanted):
        means = route.means(Request(np.array([[time]]), payoffs, 0, slice(owner, owner + 1)))
        errors = mean_of(means.levels[0, :, 0]).stderr
        valued[owner].append(_Valued(time, means.pooled[0, 0], errors))
    return [_on_paths(own, valued[owner]) for owner, own in enumerate(outlines)]


def _on_a_lattice(profile: RoughProfile) -> Between:
    """Its dates have no noise, and follow the jumps."""
    highest = {each: profile.levels(each).max(keepdims=True) for each in profile.sets.peaked}
    peaks = {payoff: Estimate.certain(each) for payoff, each in highest.items()}
    return Between(peaks, np.array([profile.times, profile.levels("exposure")]))


def _candidates(profile: RoughProfile, outlines: Mapping[Payoff, Outline]) -> Iterator[float]:
    """The times at which all replicas are valued."""
    sets, owner = profile.sets, profile.owner
    agreement = sets.terms[owner].agreement
    period = agreement.call_frequency if agreement else 0.0
    for payoff, outline in outlines.items():
        spikes = _spikes(outline, _NEAR_IN_EE if payoff == "exposure" else _NEAR_IN_PFE)
        yield from spikes
        # Where one average makes the outline flat, the profile may be highest at either end.
        yield float(outline.times[outline.levels == outline.levels.max()][-1])
        yield from _rivals_of_the_peak(outline).tolist()
        if outline.times.size < profile.times.size or sets.positions.pricers[owner]:
            # Jumps are few, so the profile may well rise up to one.
            sides = np.append(outline.before, outline.before[:-1] + 1)
            side = sides[outline.levels[sides].argmax()]
            if outline.levels[side] > _WORTH_A_LOOK * outline.levels.max():
                yield float(outline.times[side])
        if period > DAILY:  # the exposure is highest just before a call
            calls = period * np.array([1, np.ceil(spikes[0] / period)]) - period / 100
            yield from calls[calls < profile.end].tolist()
    yield from _records_of_the_year(outlines["exposure"], min(profile.end, 1)).tolist()


def _spikes(outline: Outline, near: float) -> list[float]:
    """The highest time, and then others that are `near` it: one between any two jumps."""
    (high,) = (outline.levels >= (1 - near) * outline.levels.max()).nonzero()
    times = outline.times[high[np.argsort(-outline.levels[high], kind="stable")]]
    _, firsts = np.unique(outline.jumps.searchsorted(times), return_index=True)
    return times[np.sort(firsts)[: _SPIKES if outline.beside_payments.size else 1]].tolist()


def _rivals_of_the_peak(outline: Outline) -> Array:
    """The times of the crests that are in so much doubt that they may be the highest."""
    crests = outline.crests
    levels, doubts = outline.levels[crests], outline.doubts[crests]
    is_rival = levels + 2 * doubts > (levels - doubts).max()
    is_rival &= doubts > _DOUBT_OF_A_PEAK * levels.max()
    highest = np.argsort(-(levels + 2 * doubts)[is_rival])[:_FOR_A_PEAK]
    return outline.times[crests[is_rival][highest]]


def _records_of_the_year(outline: Outline, end: float) -> Array:
    """The times of the crests whose doubts count most in the effective EPE, up to its `end`.

    A crest counts if it may be the highest so far, and for as long as it may remain so.
    """
    crests = outline.crests[outline.times[outline.crests] < EARLY]
    times, levels, doubts = outline.times[crests], outline.levels[crests], outline.doubts[crests]
    highest, surely_reached = levels + 2 * doubts, np.maximum.accumulate(levels - 2 * doubts)
    passed_at = np.append(times, end)[surely_reached.searchsorted(highest, side="right")]
    earlier = np.append(0, times[:-1])
    areas = doubts * (np.minimum(passed_at, end) - earlier) * (highest > surely_reached)
    whole = np.maximum.accumulate(levels) @ (times - earlier)
    largest = np.argsort(-areas)[:_FOR_THE_YEAR]
    return times[largest[areas[largest] > _DOUBT_OF_THE_YEAR * whole]]


def _on_paths(outlines: Mapping[Payoff, Outline], valued: Sequence[_Valued]) -> Between:
    """The peaks are the highest of what was `valued`. The outline fills in the envelope."""
    times, values, errors = map(np.array, zip(*valued, strict=True))
    peaks = {}
    for place, payoff in enumerate(outlines):
        highest = values[:, place].argmax()
        peaks[payoff] = Estimate(values[highest, [place]], errors[highest, [place]])
    levels, outline = values[:, 0], outlines["exposure"]
    # Where the outline proves too high, so is the rest of its group.
    _, found, drawn = np.intersect1d(times, outline.times, return_indices=True)
    ratios = np.full(outline.groups[-1] + 1, np.nan)
    np.fmax.at(ratios, outline.groups[drawn], levels[found] / (outline.levels[drawn] + 1e-100))
    corrected = np.minimum(outline.levels * np.fmin(ratios, 1)[outline.groups], levels.max())
    # Later spikes serve nothing more, and would make a bank's envelopes large.
    is_kept = (outline.times < EARLY) | ~np.isin(outline.times, outline.beside_payments)
    is_kept[drawn] = False
    times, levels = np.append(times, outline.times[is_kept]), np.append(levels, corrected[is_kept])
    return Between(peaks, np.array([times, levels])[:, np.argsort(times)])
