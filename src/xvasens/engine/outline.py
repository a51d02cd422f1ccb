"""A netting set's profile between the dates, smoothed from the sweep of its integrals.

On paths each of those dates has only one replica, so neighbours are averaged. That must not blur a
jump. So the *steps* that payments are known to make are taken out first, and put back after. At a
*break*, which is a large jump, the averages start again.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.base.schedule import MOMENT, SAME_DATE, merge_dates
from xvasens.engine.sets import Sets
from xvasens.engine.sweep import Sweep
from xvasens.exposure.routes import Payoff
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.numerics.normal import density
from xvasens.pricing.agreement import DAILY, Collateral

# Up to this time, a little past its year, the profile bears on the effective EPE.
EARLY = 1.1
# A point averages enough dates to bring its noise to `_NOISE`, within these limits.
_AVERAGED = 4, 20
_NOISE = 0.005
# There is at most one break for so many dates, and so many more in the first year.
_DATES_A_BREAK = 8
_EARLY_BREAKS = 24
# A payment is no break if it moves V by less than this share of its deviation.
_SMALL_IF_UNSECURED, _SMALL_IF_SECURED = 0.3, 0.05
# The steps take V for normal, so they may be wrong by this share.
_DOUBT_OF_STEPS = 0.2


class Outline(NamedTuple):
    """A smoothed profile: its `levels` at some `times`.

    doubts            a rough error of each level
    groups            one number for all levels that have one nearest average and one stretch
    centres           the time of each level's nearest average
    before            the indices of the times just before each break
    jumps             the dates of all breaks and steps
    beside_payments   the times on both sides of each step that is at no break
    """

    times: Array
    levels: Array
    doubts: Array
    groups: Array
    centres: Array
    before: Array
    jumps: Array
    beside_payments: Array

    @property
    def crests(self) -> Array:
        """The index of each group's highest level. Of equal ones the last, as exposure grows."""
        order = np.lexsort([self.levels, self.groups])
        return order[np.flatnonzero(np.diff(self.groups[order], append=-1))]


@dataclass(frozen=True, eq=False)
class RoughProfile:
    """What a `sweep` found for the `owner` among some `sets`."""

    sets: Sets
    sweep: Sweep
    owner: int

    @property
    def agreement(self) -> Collateral | None:
        """That of the set."""
        return self.sets.terms[self.owner].agreement

    @property
    def has_history(self) -> bool:
        """Whether its collateral depends on earlier values."""
        return self.sets.places[self.owner] in self.sets.block.nodes

    @property
    def end(self) -> float:
        """That of its trades, or the horizon."""
        return min(float(self.sets.ends[self.owner]), self.sets.terms[self.owner].horizon)

    @cached_property
    def times(self) -> Array:
        """Those of all replicas, in order."""
        times = self.sweep.rule.times.ravel()
        return times[: max(times.searchsorted(self.end - SAME_DATE), 1)]

    def levels(self, payoff: Payoff) -> Array:
        """On the `times`."""
        return self.sweep.level(payoff, self.owner).ravel()[: self.times.size]

    def outline(self, payoff: Payoff) -> Outline:
        """That of EE or of a quantile."""
        times, rough, breaks = self.times, self.levels(payoff), self._breaks
        dates, steps = self._steps(payoff)
        rests = rough - steps[dates.searchsorted(times + SAME_DATE)]

        stretches = breaks.searchsorted(times + SAME_DATE)
        # The averages also start again where the year of the effective EPE ends.
        firsts, errors = _averages(rough, rests, stretches + (times >= 1))
        counts = np.diff(firsts, append=times.size)
        points, means, rough_means = np.add.reduceat([times, rests, rough], firsts, axis=1) / counts

        # Each time takes the rest from its own stretch between two breaks, if that has any dates.
        jumps = np.union1d(breaks, dates)
        every = np.sort(np.concatenate([points, jumps - MOMENT, jumps[:-1] + MOMENT]))
        own = breaks.searchsorted(every)
        first, stop = (stretches[firsts].searchsorted(own, side) for side in ("left", "right"))
        lowest, highest = points.take([first, stop - 1], mode="clip")
        read_at = np.where(stop > first, np.clip(every, lowest, highest), every)
        smoothed = np.interp(read_at, points, means)
        levels = np.maximum(smoothed + steps[dates.searchsorted(every)], 0)

        # A level is in doubt by its average's noise, and by what the steps add to that average.
        nearest = np.rint(np.interp(read_at, points, np.arange(points.size))).astype(int)
        stepped = np.abs(levels - np.interp(read_at, points, rough_means))
        doubts = errors[nearest] + _DOUBT_OF_STEPS * stepped
        # Beyond its stretch's averages, it may go on to the next one, or grow like √t.
        growth = np.where(stop > first, np.abs(every - read_at) / (every + read_at), 1)
        doubts += np.maximum(np.abs(np.interp(every, points, means) - smoothed), growth * levels)
        groups = np.cumsum(np.diff(nearest + own, prepend=0) > 0)

        others = np.setdiff1d(dates, breaks)
        beside_payments = np.append(others - MOMENT, others + MOMENT)
        before = every.searchsorted(breaks - MOMENT)
        return Outline(
            every, levels, doubts, groups, points[nearest], before, jumps, beside_payments
        )

    @cached_property
    def _breaks(self) -> Array:
        """The dates of the largest jumps, and of resets and calls that are few; last, the end."""
        sketch, most = self.sets.sketches[self.owner], self.times.size // _DATES_A_BREAK
        few = [each for each in (sketch.resets, self.calls) if each.size <= most]
        every = np.concatenate([sketch.jumps(most), sketch.jumps(_EARLY_BREAKS, EARLY)])
        if not (self.has_history or self.sets.positions.pricers[self.owner]):
            before, after = sketch.deviations
            moves = np.abs(after - before) + self._has_steps * np.abs(self._paid)
            small = np.where(self._is_unsecured, _SMALL_IF_UNSECURED, _SMALL_IF_SECURED)
            every = np.setdiff1d(every, sketch.dates[moves < small * after])
        return np.append(self._inside(merge_dates(np.concatenate([every, *few]))[0]), self.end)

    @cached_property
    def calls(self) -> Array:
        """The dates of the margin calls, unless those are daily."""
        agreement = self.agreement
        if not agreement or agreement.call_frequency <= DAILY:
            return np.zeros(0)
        return np.arange(0, self.end, agreement.call_frequency)[1:]

    def start_of_the_day(self, time: float) -> float:
        """The time at which to value a peak that is sought at some `time`.

        If calls are not daily, the wait since the last counts in whole days. Late in a day, that
        would move the call against the fixings. So the time goes back to the start of its day, but
        not past a payment, an exercise or a reset. For any other set it stays as it is.
        """
        if not self.calls.size:
            return time
        sketch, now = self.sets.sketches[self.owner], time + SAME_DATE
        last_call = self.calls[self.calls < now].max(initial=0)
        origins = np.array([0, last_call])  # a monthly call falls inside a calendar day
        days = origins + np.floor((now - origins) * DAYS_A_YEAR) / DAYS_A_YEAR
        jumps = np.concatenate([days, sketch.dates, sketch.decisions, sketch.resets])
        return float(jumps[jumps < now].max())

    @property
    def _has_steps(self) -> bool:
        """Without thresholds, a payment moves the collateral instead of the exposure."""
        return not self.agreement or self.agreement.has_thresholds

    @property
    def _threshold(self) -> float:
        """The value of the set from which on they post, in the reporting currency."""
        agreement, market = self.agreement, self.sets.positions.market
        if not agreement:
            return np.inf
        return agreement.unsecured[1] * market.currencies[market.place(agreement.currency)].spots[0]

    @property
    def _is_unsecured(self) -> Array:
        """On each date of the sketch, whether V seldom moves as far as the threshold."""
        return 2 * self.sets.sketches[self.owner].deviations[0] < self._threshold

    @cached_property
    def _paid(self) -> Array:
        """Today's value of what is paid on each date of the sketch."""
        return self.sets.positions.paid_on(self.owner, self.sets.sketches[self.owner].dates)

    def _steps(self, payoff: Payoff) -> tuple[Array, Array]:
        """The dates of the payments, and the sum of their steps before the first and after each.

        A payment moves the mean μ of V, and its deviation s. If V is normal, and exposed without
        collateral with the chance Φ(z), EE moves by Φ(z) dμ + φ(z) ds. The quantile at Φ(z) moves
        by dμ + z ds. A threshold that is within reach takes most of the terms in ds away.
        """
        if not self._has_steps:
            return np.zeros(0), np.zeros(1)
        sketch, market = self.sets.sketches[self.owner], self.sets.positions.market
        dates, (before, after) = sketch.dates, sketch.deviations
        spreading = (after - before) * self._is_unsecured
        if isinstance(payoff, str):
            chances = np.interp(dates, self.times, self.levels("unsecured"))
            steps = density(scipy.special.ndtri(chances)) * spreading - chances * self._paid
        else:
            discounts = market.currencies[0].single_curves[0].discount(dates)
            levels = self.levels(payoff)
            follows = np.interp(dates, self.times, (levels > 0) & (levels < self._threshold))
            steps = (scipy.special.ndtri(payoff) * spreading - self._paid) * follows / discounts
        is_inside = np.isin(dates, self._inside(dates))
        return dates[is_inside], np.append(0, np.cumsum(steps[is_inside]))

    def _inside(self, dates: Array) -> Array:
        return dates[(dates > 2 * MOMENT) & (dates < self.end - 3 * MOMENT)]


def _averages(rough: Array, rests: Array, stretches: Array) -> tuple[Array, Array]:
    """The first date of each average of the rests, and its standard error.

    No average spans two stretches. The gap between neighbouring dates is about the noise of one.
    """
    gaps = np.abs(np.diff(rests, append=0))
    is_exposed = rough >= rough.mean() / 10
    noise = np.median(gaps[is_exposed]) / (rough[is_exposed].mean() + 1e-100)
    width = int(np.clip((noise / _NOISE) ** 2, *_AVERAGED))
    firsts = np.flatnonzero(
        (np.arange(rough.size) - stretches.searchsorted(stretches)) % width == 0
    )
    counts = np.diff(firsts, append=rough.size)
    nearby = scipy.ndimage.median_filter(gaps, _AVERAGED[1])[firsts + counts // 2]
    return firsts, nearby / np.sqrt(counts)
