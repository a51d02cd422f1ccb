"""The highest EE and PFE of each netting set, and the envelope of its EE, between the dates too.

A lattice has them on the dates of its integrals. On paths those only give an outline. All replicas
are then valued in two rounds: where the outline is high or in doubt, and then beside what the first
round has found.
"""

from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.engine.humps import humps
from xvasens.engine.outline import EARLY, Outline, RoughProfile
from xvasens.engine.sets import Sets
from xvasens.engine.spikes import Spikes
from xvasens.engine.sweep import Sweep, mean_of
from xvasens.exposure.routes import Payoff, Request
from xvasens.numerics.estimate import Estimate
from xvasens.numerics.polynomial import lagrange_basis

# Payments make crests of nearly one height. So many are valued, if they are this near the highest.
_HIGHEST = 4
_NEAR_IN_EE, _NEAR_IN_PFE = 0.015, 0.04
# The highest side of a break is valued too, if it reaches this share of the highest level.
_WORTH_A_LOOK = 0.7
# At most so many crests are valued for their doubts, if those may move a peak or the effective EPE
# by more than these shares.
_FOR_A_PEAK, _FOR_THE_YEAR = 6, 16
_DOUBT_OF_A_PEAK, _DOUBT_OF_THE_YEAR = 0.02, 0.005
# A crest that proves too high by this share puts the rest of its group in doubt.
_TOO_HIGH = 0.04
# After the first year an envelope serves only the total's peak. It keeps the sides of its payments
# there if they are at most so many, which bounds a bank's memory.
_KEPT_SIDES = 600
# In the first year, the envelope of a lattice has so many points on each panel.
_POINTS_OF_A_PANEL = 17


class Between(NamedTuple):
    """One set's `peaks` by payoff, and its `envelope`: times and EE, shape (2, k)."""

    peaks: dict[Payoff, Estimate]
    envelope: Array


def between_dates(sets: Sets, integrals: Sweep) -> list[Between]:
    """Each set's peaks and envelope, from the sweep of the `integrals`."""
    payoffs, route = sets.peaked, integrals.route
    profiles = [RoughProfile(sets, integrals, owner) for owner in range(len(sets.places))]
    if route.replicas == 1:
        return list(map(_on_a_lattice, profiles))
    searches = list(map(_Search, profiles))
    for times_of in _Search.first_round, _Search.second_round:
        wanted = {(t, owner) for owner, each in enumerate(searches) for t in times_of(each)}
        for time, owner in sorted(wanted):
            if time not in searches[owner].valued:
                moment = profiles[owner].start_of_the_day(time)
                means = route.means(
                    Request(np.array([[moment]]), payoffs, 0, slice(owner, owner + 1))
                )
                errors = mean_of(means.levels[0, :, 0]).stderr
                searches[owner].valued[time] = Estimate(means.pooled[0, 0], errors)
    return [Between(each.peaks(), each.envelope()) for each in searches]


def _on_a_lattice(profile: RoughProfile) -> Between:
    """Its dates have no noise, and follow the largest jumps.

    In the first year, EE between a panel's three dates is the parabola of Simpson's rule.
    """
    highest = {each: profile.levels(each).max(keepdims=True) for each in profile.sets.peaked}
    peaks = {payoff: Estimate.certain(each) for payoff, each in highest.items()}
    panels = np.array([profile.times, profile.levels("exposure")]).reshape(2, -1, 3)
    is_early = panels[0, :, 0] < 1
    early, late = panels[:, is_early], panels[:, ~is_early]
    parabola = lagrange_basis(np.linspace(0, 1, 3), np.linspace(0, 1, _POINTS_OF_A_PANEL))
    times, levels = early @ parabola
    levels = levels.clip(0, early[1].max(axis=1, keepdims=True))
    envelope = np.hstack([[times.ravel(), levels.ravel()], late.reshape(2, -1)])
    return Between(peaks, envelope)


class _Search:
    """The search for the peaks of one set's `profile`.

    `valued` maps each time that was valued on all paths to the levels of the P peaked payoffs.
    """

    def __init__(self, profile: RoughProfile) -> None:
        self.valued: dict[float, Estimate] = {}
        self._profile, self._payoffs = profile, profile.sets.peaked
        self._outlines = {payoff: profile.outline(payoff) for payoff in self._payoffs}

    def first_round(self) -> list[float]:
        """The times at which the outlines are high, or may be."""
        profile = self._profile
        has_options = bool(profile.sets.positions.pricers[profile.owner])
        times = _records_of_the_year(self._outlines["exposure"], min(profile.end, 1)).tolist()
        times += humps(profile, self._outlines["exposure"]).tolist()
        for payoff, outline in self._outlines.items():
            times += _highest(outline, _NEAR_IN_EE if payoff == "exposure" else _NEAR_IN_PFE)
            times += _rivals_of_the_peak(outline).tolist()
            has_few_jumps = outline.times.size < profile.times.size
            if has_few_jumps or has_options:  # the profile may well rise up to one
                sides = np.append(outline.before, outline.before[:-1] + 1)
                side = sides[outline.levels[sides].argmax()]
                if outline.levels[side] > _WORTH_A_LOOK * outline.levels.max():
                    times.append(outline.times[side])
        if profile.calls.size:  # the exposure is highest just before a call
            following = profile.calls.take(profile.calls.searchsorted([0, *times]), mode="clip")
            times += (following - profile.calls[0] / 100).tolist()
        if profile.has_history:
            spikes = Spikes(profile)
            for payoff, outline in self._outlines.items():
                times += spikes.times(payoff, outline).tolist()
        return times

    def second_round(self) -> list[float]:
        """The times that the first round puts in question.

        Those are the centres of the first year's groups where the outline proved too high, and the
        ends of the group that holds a peak so far, where they may be higher still.
        """
        outline = self._outlines["exposure"]
        is_too_high = (self._ratios()[outline.groups] < 1 - _TOO_HIGH) & (outline.times < EARLY)
        found = outline.centres[is_too_high].tolist()
        for payoff, outline in self._outlines.items():
            times, levels = self._levels(payoff)
            place_of_peak = outline.times.searchsorted(times[levels.argmax()])
            best = outline.groups.take(place_of_peak, mode="clip")
            ends = np.flatnonzero(outline.groups == best)[[0, -1]]
            highest = outline.levels[ends] + 2 * outline.doubts[ends]
            found += outline.times[ends[highest > (1 + _DOUBT_OF_A_PEAK) * levels.max()]].tolist()
        return found

    def peaks(self) -> dict[Payoff, Estimate]:
        """The highest of what was valued."""
        peaks = {}
        for place, payoff in enumerate(self._payoffs):
            highest = max(self.valued.values(), key=lambda each: each.value[place])
            peaks[payoff] = Estimate(highest.value[[place]], highest.stderr[[place]])
        return peaks

    def envelope(self) -> Array:
        """What was valued, and the outline in between.

        If a group proves too high at its centre and wherever else it was valued, all of it is.
        """
        outline, (times, levels) = self._outlines["exposure"], self._levels("exposure")
        ratios = np.where(np.isin(outline.centres, times), self._ratios()[outline.groups], 1)
        corrected = np.minimum(outline.levels * np.fmin(ratios, 1), levels.max())
        is_kept = (outline.times < EARLY) | ~np.isin(outline.times, outline.beside_payments)
        is_kept |= outline.beside_payments.size <= _KEPT_SIDES
        is_kept &= ~np.isin(outline.times, times)
        envelope = np.hstack([[times, levels], [outline.times[is_kept], corrected[is_kept]]])
        return envelope[:, envelope[0].argsort()]

    def _levels(self, payoff: Payoff) -> tuple[Array, Array]:
        """The times that were valued, and one payoff's levels there."""
        levels = [each.value[self._payoffs.index(payoff)] for each in self.valued.values()]
        return np.array(list(self.valued)), np.array(levels)

    def _ratios(self) -> Array:
        """In each group, the highest EE that was valued over its outline; NaN if there is none."""
        outline, (times, levels) = self._outlines["exposure"], self._levels("exposure")
        _, found, drawn = np.intersect1d(times, outline.times, return_indices=True)
        ratios = np.full(outline.groups[-1] + 1, np.nan)
        np.fmax.at(ratios, outline.groups[drawn], levels[found] / (outline.levels[drawn] + 1e-100))
        return ratios


def _highest(outline: Outline, near: float) -> list[float]:
    """The highest time, and then others that are `near` it: one between any two jumps."""
    (high,) = (outline.levels >= (1 - near) * outline.levels.max()).nonzero()
    times = outline.times[high[np.argsort(-outline.levels[high], kind="stable")]]
    _, firsts = np.unique(outline.jumps.searchsorted(times), return_index=True)
    return times[np.sort(firsts)[: _HIGHEST if outline.beside_payments.size else 1]].tolist()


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
