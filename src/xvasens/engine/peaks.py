"""The highest EE and PFE of each netting set, and the envelope of its EE, between the dates too.

The dates of the integrals show the whole profile. On paths each of them has only one replica, so
they are smoothed to an *outline*, which keeps the jumps. That only tells where the profile is high.
All replicas are then valued there.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.base.schedule import MOMENT, SAME_DATE, merge_dates
from xvasens.engine.sets import Sets
from xvasens.engine.sweep import Sweep, mean_of
from xvasens.exposure.routes import Payoff, Request
from xvasens.numerics.estimate import Estimate
from xvasens.numerics.normal import density
from xvasens.pricing.agreement import DAILY

# A point of an outline averages enough dates to bring its noise to `_NOISE`, within these limits.
_AVERAGED = 4, 20
_NOISE = 0.005
# An outline breaks at the largest jumps: one for so many dates, and so many in the first year.
_DATES_A_BREAK = 8
_EARLY_BREAKS = 24
# A payment needs no break if it moves V by less than this share of its deviation: with `_steps`,
# and without.
_SMALL = {True: 0.3, False: 0.05}
# Payments make spikes of nearly one height. So many are valued, if they are this near the highest.
_SPIKES = 3
_NEAR = {"mean": 0.01, "quantile": 0.03}
# The highest side of a break is valued too, if it reaches this share of the highest level.
_WORTH_A_LOOK = 0.7
# The effective EPE reads the envelope up to this time, a little past its year.
EARLY = 1.1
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


def between_dates(sets: Sets, rough: Sweep) -> list[Between]:
    """Each set's peaks and envelope, from the `rough` sweep of the integrals."""
    payoffs = sets.peaked
    profiles = [_Profile(sets, rough, owner) for owner in range(len(sets.places))]
    if rough.route.replicas == 1:
        return [each.exact() for each in profiles]
    valued: dict[int, list[_Valued]] = defaultdict(list)
    for time, owner in sorted({(t, each.owner) for each in profiles for t in each.candidates()}):
        means = rough.route.means(Request(np.array([[time]]), payoffs, 0, slice(owner, owner + 1)))
        errors = mean_of(means.levels[0, :, 0]).stderr
        valued[owner].append(_Valued(time, means.pooled[0, 0], errors))
    return [each.with_values(valued[each.owner]) for each in profiles]


class _Outline(NamedTuple):
    """A smoothed profile: its `levels` at some `times`. It may jump at *breaks* and at payments.

    before            the indices of the times just before each break
    falls             what the level loses at each break, beyond the amounts that are paid
    jumps             the dates of all breaks and payments
    beside_payments   the times on both sides of each payment that is at no break
    """

    times: Array
    levels: Array
    before: Array
    falls: Array
    jumps: Array
    beside_payments: Array

    def spikes(self, near: float) -> list[float]:
        """The highest time, and those that are `near` it; of which no two are between two jumps."""
        (high,) = (self.levels >= (1 - near) * self.levels.max()).nonzero()
        high = high[np.argsort(-self.levels[high], kind="stable")]
        _, firsts = np.unique(self.jumps.searchsorted(self.times[high]), return_index=True)
        most = _SPIKES if self.beside_payments.size else 1
        return self.times[high[np.sort(firsts)[:most]]].tolist()


@dataclass(frozen=True, eq=False)
class _Profile:
    """What the `rough` sweep found for one of some `sets`."""

    sets: Sets
    rough: Sweep
    owner: int

    @property
    def _end(self) -> float:
        return min(float(self.sets.ends[self.owner]), self.sets.terms[self.owner].horizon)

    @cached_property
    def _times(self) -> Array:
        times = self.rough.rule.times.ravel()
        return times[: max(times.searchsorted(self._end - SAME_DATE), 1)]

    def _levels(self, payoff: Payoff) -> Array:
        return self.rough.level(payoff, self.owner).ravel()[: self._times.size]

    def exact(self) -> Between:
        """On a lattice, whose dates have no noise and follow the jumps."""
        highest = {each: self._levels(each).max(keepdims=True) for each in self.sets.peaked}
        peaks = {payoff: Estimate.certain(each) for payoff, each in highest.items()}
        return Between(peaks, np.array([self._times, self._levels("exposure")]))

    def candidates(self) -> Iterator[float]:
        """The times at which all replicas are valued."""
        agreement = self.sets.terms[self.owner].agreement
        period = agreement.call_frequency if agreement else 0.0
        for payoff in self.sets.peaked:
            outline = self._exposure if payoff == "exposure" else self._outline(payoff)
            highest = float(outline.times[outline.levels.argmax()])
            yield from outline.spikes(_NEAR["mean" if payoff == "exposure" else "quantile"])
            if outline.times.size < self._times.size or self.sets.positions.pricers[self.owner]:
                # Jumps are few, so the profile may well rise up to one.
                sides = np.append(outline.before, outline.before[:-1] + 1)
                side = sides[outline.levels[sides].argmax()]
                if outline.levels[side] > _WORTH_A_LOOK * outline.levels.max():
                    yield float(outline.times[side])
            if period > DAILY:  # the exposure is highest just before a call
                calls = period * np.array([1, np.ceil(highest / period)]) - period / 100
                yield from calls[calls < self._end].tolist()
        yield from self._crests().tolist()

    def _crests(self) -> Array:
        """The times of the first year at which EE is high, and then falls by more than is paid.

        The effective EPE holds such a level to the year's end, so those with most area count.
        """
        times, levels, before, falls, *_ = self._exposure
        so_far = np.maximum.accumulate(levels)[before]
        is_crest = (falls > _FALL * so_far) & (2 * levels[before] > so_far) & (times[before] < 1)
        areas = is_crest * falls * (1 - times[before])
        largest = np.argsort(-areas)[:_CRESTS]
        return times[before[largest[areas[largest] > 0]]]

    def with_values(self, valued: list[_Valued]) -> Between:
        """The peaks are the highest of the `candidates`. The outline fills in the envelope."""
        times, values, errors = map(np.array, zip(*valued, strict=True))
        peaks = {}
        for place, payoff in enumerate(self.sets.peaked):
            highest = values[:, place].argmax()
            peaks[payoff] = Estimate(values[highest, [place]], errors[highest, [place]])
        levels = values[:, 0]
        outline = self._exposure
        is_kept = ~np.isin(outline.times, times)
        times = np.append(times, outline.times[is_kept])
        levels = np.append(levels, np.minimum(outline.levels[is_kept], levels.max()))
        # Later spikes serve nothing more, and would make a bank's envelopes large.
        is_needed = (times < EARLY) | ~np.isin(times, outline.beside_payments)
        is_needed[: len(valued)] = True
        times, levels = times[is_needed], levels[is_needed]
        return Between(peaks, np.array([times, levels])[:, np.argsort(times)])

    @cached_property
    def _exposure(self) -> _Outline:
        return self._outline("exposure")

    def _outline(self, payoff: Payoff) -> _Outline:
        """The payments' steps are taken out, the rest is smoothed, and they are put back."""
        times, breaks = self._times, self._breaks
        dates, steps = self._steps(payoff)
        rests = self._levels(payoff) - steps[dates.searchsorted(times + SAME_DATE)]

        noise = np.median(np.abs(np.diff(rests, append=0))) / (self._levels(payoff).mean() + 1e-100)
        width = int(np.clip((noise / _NOISE) ** 2, *_AVERAGED))
        stretches = breaks.searchsorted(times + SAME_DATE)
        is_first = (np.arange(times.size) - stretches.searchsorted(stretches)) % width == 0
        firsts = np.flatnonzero(is_first)
        counts = np.diff(firsts, append=times.size)
        points, means = np.add.reduceat([times, rests], firsts, axis=1) / counts

        # Each time takes the rest from its own stretch between two breaks, if that has any dates.
        jumps = np.union1d(breaks, dates)
        every = np.sort(np.concatenate([points, jumps - MOMENT, jumps[:-1] + MOMENT]))
        own = breaks.searchsorted(every)
        first, stop = (stretches[firsts].searchsorted(own, side) for side in ("left", "right"))
        lowest, highest = points.take([first, stop - 1], mode="clip")
        read_at = np.where(stop > first, np.clip(every, lowest, highest), every)
        smoothed = np.interp(read_at, points, means)
        levels = np.maximum(smoothed + steps[dates.searchsorted(every)], 0)
        before = every.searchsorted(breaks - MOMENT)
        falls = smoothed[before] - np.append(smoothed[before[:-1] + 1], smoothed[-1] - levels[-1])
        others = np.setdiff1d(dates, breaks)
        beside_payments = np.append(others - MOMENT, others + MOMENT)
        return _Outline(every, levels, before, falls, jumps, beside_payments)

    @cached_property
    def _breaks(self) -> Array:
        """The dates of the largest jumps, and last the end."""
        sketch, most = self.sets.sketches[self.owner], self._times.size // _DATES_A_BREAK
        resets = sketch.resets if sketch.resets.size <= most else np.zeros(0)
        every = np.concatenate([sketch.jumps(most), sketch.jumps(_EARLY_BREAKS, EARLY), resets])
        has_history = self.sets.places[self.owner] in self.sets.block.nodes
        if not (has_history or self.sets.positions.pricers[self.owner]):
            before, after = sketch.deviations
            moves = np.abs(after - before) + self._has_steps * np.abs(self._paid)
            every = np.setdiff1d(every, sketch.dates[moves < _SMALL[self._has_steps] * after])
        return np.append(self._inside(merge_dates(every)[0]), self._end)

    @property
    def _has_steps(self) -> bool:
        """Under an agreement a payment moves the collateral instead, unless they never post."""
        agreement = self.sets.terms[self.owner].agreement
        return not agreement or agreement.their_threshold == np.inf

    @cached_property
    def _paid(self) -> Array:
        """Today's value of what is paid on each date of the sketch."""
        return self.sets.positions.paid_on(self.owner, self.sets.sketches[self.owner].dates)

    def _steps(self, payoff: Payoff) -> tuple[Array, Array]:
        """The dates of the payments, and the sum of their steps before the first and after each.

        A payment moves the mean μ of V, and its deviation s. If V is normal and above 0 with the
        chance Φ(z), EE moves by Φ(z) dμ + φ(z) ds. The quantile at Φ(z) moves by dμ + z ds.
        """
        if not self._has_steps:
            return np.zeros(0), np.zeros(1)
        sketch, market = self.sets.sketches[self.owner], self.sets.positions.market
        dates, (before, after) = sketch.dates, sketch.deviations
        spreading = after - before
        if isinstance(payoff, str):
            chances = np.interp(dates, self._times, self._levels("in_the_money"))
            steps = density(scipy.special.ndtri(chances)) * spreading - chances * self._paid
        else:
            discounts = market.currencies[0].single_curves[0].discount(dates)
            is_positive = np.interp(dates, self._times, self._levels(payoff) > 0)
            steps = (scipy.special.ndtri(payoff) * spreading - self._paid) * is_positive / discounts
        is_inside = np.isin(dates, self._inside(dates))
        return dates[is_inside], np.append(0, np.cumsum(steps[is_inside]))

    def _inside(self, dates: Array) -> Array:
        return dates[(dates > 2 * MOMENT) & (dates < self._end - 3 * MOMENT)]
