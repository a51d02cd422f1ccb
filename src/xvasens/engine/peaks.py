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
# At most so many `_crests` are valued. EE falls from them by at least this share.
_CRESTS = 6
_FALL = 0.1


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
        if outline.times.size < profile.times.size or sets.positions.pricers[owner]:
            # Jumps are few, so the profile may well rise up to one.
            sides = np.append(outline.before, outline.before[:-1] + 1)
            side = sides[outline.levels[sides].argmax()]
            if outline.levels[side] > _WORTH_A_LOOK * outline.levels.max():
                yield float(outline.times[side])
        if period > DAILY:  # the exposure is highest just before a call
            calls = period * np.array([1, np.ceil(spikes[0] / period)]) - period / 100
            yield from calls[calls < profile.end].tolist()
    yield from _crests(outlines["exposure"]).tolist()


def _spikes(outline: Outline, near: float) -> list[float]:
    """The highest time, and then others that are `near` it: one between any two jumps."""
    (high,) = (outline.levels >= (1 - near) * outline.levels.max()).nonzero()
    times = outline.times[high[np.argsort(-outline.levels[high], kind="stable")]]
    _, firsts = np.unique(outline.jumps.searchsorted(times), return_index=True)
    return times[np.sort(firsts)[: _SPIKES if outline.beside_payments.size else 1]].tolist()


def _crests(outline: Outline) -> Array:
    """The times of the first year at which EE is high, and then falls by more than is paid.

    The effective EPE holds such a level to the year's end, so those with most area count.
    """
    times, levels, before, falls, *_ = outline
    so_far = np.maximum.accumulate(levels)[before]
    is_crest = (falls > _FALL * so_far) & (2 * levels[before] > so_far) & (times[before] < 1)
    areas = is_crest * falls * (1 - times[before])
    largest = np.argsort(-areas)[:_CRESTS]
    return times[before[largest[areas[largest] > 0]]]


def _on_paths(outlines: Mapping[Payoff, Outline], valued: Sequence[_Valued]) -> Between:
    """The peaks are the highest of what was `valued`. The outline fills in the envelope."""
    times, values, errors = map(np.array, zip(*valued, strict=True))
    peaks = {}
    for place, payoff in enumerate(outlines):
        highest = values[:, place].argmax()
        peaks[payoff] = Estimate(values[highest, [place]], errors[highest, [place]])
    levels, outline = values[:, 0], outlines["exposure"]
    # Later spikes serve nothing more, and would make a bank's envelopes large.
    is_kept = (outline.times < EARLY) | ~np.isin(outline.times, outline.beside_payments)
    is_kept &= ~np.isin(outline.times, times)
    times = np.append(times, outline.times[is_kept])
    levels = np.append(levels, np.minimum(outline.levels[is_kept], levels.max()))
    return Between(peaks, np.array([times, levels])[:, np.argsort(times)])
