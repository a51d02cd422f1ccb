"""Where a payment leaves a spike of exposure, because no margin call has followed it yet.

A payment moves V and not the collateral. So it stays in the gap A(V) - C until the next call, or
for longer if it is below the minimum transfer. An outline averages such days away. The sketch
knows the payments, so it gives a rough law of the gap on every day, and so the days to value.
"""

import math

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.engine.outline import Outline, RoughProfile
from xvasens.engine.sketch import positive_part
from xvasens.exposure.last_call import last_calls
from xvasens.exposure.routes import Payoff
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.numerics.normal import cdf

# A day is valued at this share of it, which is after its payments.
_LATE = 0.99
# An outline has the mean of a spike over about so many days.
_AVERAGED = 15
# A spike may be wrong by this share. It counts from this share of the profile's peak on.
_DOUBT, _LEAST = 0.3, 0.01
# Under initial margin it may be several times too low. So this many of the largest are valued in
# any case, from this share of the peak on.
_LARGEST, _LARGE = 3, 0.05
# At most so many days are valued for a peak; and so many for the effective EPE, each of which must
# add this share to it.
_FOR_A_PEAK, _FOR_THE_YEAR, _LEAST_GAIN = 5, 16, 0.002


class Spikes:
    """Those of a `profile` whose agreement has a history, on the D days of its life."""

    def __init__(self, profile: RoughProfile) -> None:
        assert profile.agreement
        self._agreement, sketch = profile.agreement, profile.sets.sketches[profile.owner]
        market = sketch.market.stack
        cash = market.place(self._agreement.currency)
        self._times = times = np.arange(_LATE, profile.end * DAYS_A_YEAR) / DAYS_A_YEAR
        self._discounts = market.currencies[0].single_curves[0].discount(times)
        self._units = market.currencies[cash].values(times)[:, 0]
        self._value, self._volatility = sketch.law(times, cash)

        surprises = sketch.surprises(cash)[0]
        made, _ = last_calls(self._agreement, times)
        days = times.searchsorted(sketch.dates)
        # A payment that a call has just missed counts on the day after that call.
        nodes = profile.sets.block.nodes[profile.sets.places[profile.owner]]
        is_missed = np.isin(sketch.dates, nodes.missed)
        made_before, _ = last_calls(self._agreement, sketch.dates[is_missed])
        days[is_missed] = made.searchsorted(made_before) + 1
        paid, variances = (
            np.bincount(days, each, times.size)[: times.size]
            for each in (sketch.payments[0].sum(axis=0), surprises**2)
        )
        variances += self._volatility**2 / DAYS_A_YEAR
        is_called = np.diff(made, prepend=0) > 0
        minimums = np.outer(self._units, self._agreement.transfers)
        self._gap = _law_of_the_gap(-paid, variances, is_called, minimums)

    def times(self, payoff: Payoff, outline: Outline) -> Array:
        """The days that may be the peak of a payoff with this outline, or set the effective EPE."""
        excess = self._excess(payoff)
        spikes = excess - scipy.ndimage.uniform_filter1d(excess, _AVERAGED)
        smooth = np.interp(self._times, outline.times, outline.levels)
        days = _rivals(smooth + spikes, spikes)
        if payoff == "exposure":
            days += _records((smooth + spikes)[:DAYS_A_YEAR], smooth[:DAYS_A_YEAR])
        return self._times[days]

    def _excess(self, payoff: Payoff) -> Array:
        """What the gap adds to EE or a quantile, on the paths beyond either threshold: (D,)."""
        agreement, (mean, variance) = self._agreement, self._gap
        deviation = self._volatility * math.sqrt(agreement.margin_period)
        margin = 0.0
        if terms := agreement.initial_margin:
            required = scipy.special.ndtri(terms.quantile) * deviation
            margin = np.maximum(required - terms.threshold * self._units, 0)
        with_gap = np.sqrt(deviation**2 + variance)
        spread = self._volatility * np.sqrt(self._times) + 1e-100

        excess = np.zeros_like(mean)
        for side, threshold in zip((-1, 1), agreement.unsecured, strict=True):
            if math.isinf(threshold):
                continue
            chance = cdf(side * (self._value - threshold * self._units) / spread)
            left = threshold * self._units - margin
            if isinstance(payoff, str):
                gain = positive_part(left + mean, with_gap) - positive_part(left, deviation)
            else:
                z = scipy.special.ndtri(payoff)
                gain = (left + mean + z * with_gap).clip(0) - (left + z * deviation).clip(0)
                gain /= self._discounts
            excess += chance * gain
        return excess


def _law_of_the_gap(rises: Array, variances: Array, is_called: Array, minimums: Array) -> Array:
    """Its mean and variance on D days, shape (2, D), from those of each day's move.

    Before each call the gap is taken for normal. The call leaves it as it is between the two
    `minimums`, shape (D, 2), and otherwise sets it to 0.
    """
    mean, variance, found = 0.0, 0.0, []
    columns = (each.tolist() for each in (rises, variances, is_called, minimums))
    for rise, added, has_call, (theirs, ours) in zip(*columns, strict=True):
        mean, variance = mean + rise, variance + added
        if has_call:
            deviation = math.sqrt(variance) + 1e-100
            low, high = (-ours - mean) / deviation, (theirs - mean) / deviation
            stays = (math.erf(high / math.sqrt(2)) - math.erf(low / math.sqrt(2))) / 2
            at_low, at_high = (
                deviation * math.exp(-z * z / 2) / math.sqrt(math.tau) for z in (low, high)
            )
            square = (
                (mean**2 + variance) * stays + (mean - ours) * at_low - (mean + theirs) * at_high
            )
            mean = mean * stays + at_low - at_high
            variance = max(square - mean**2, 0)
        found.append((mean, variance))
    return np.reshape(found, (-1, 2)).T


def _rivals(levels: Array, spikes: Array) -> list[int]:
    """The days of the spikes that may be the highest of some levels."""
    peak = levels.max(initial=0)
    is_crest = levels == scipy.ndimage.maximum_filter1d(levels, 3)
    doubts = _DOUBT * np.abs(spikes)
    is_rival = is_crest & (spikes > _LEAST * peak)
    is_rival &= levels + doubts >= (levels - doubts).max(initial=0)
    rivals = _highest(levels + doubts, is_rival, _FOR_A_PEAK)
    return rivals + _highest(spikes, is_crest & (spikes > _LARGE * peak), _LARGEST)


def _highest(levels: Array, counts: Array, most: int) -> list[int]:
    """The days of the highest levels, among those that count."""
    (days,) = counts.nonzero()
    return days[np.argsort(-levels[days])[:most]].tolist()


def _records(levels: Array, known: Array) -> list[int]:
    """The days whose `levels` add most to the area under the running maximum of those `known`."""
    days: list[int] = []
    highest = np.maximum.accumulate(known)
    while levels.size and len(days) < _FOR_THE_YEAR:
        gains = np.triu(np.maximum(levels[:, None] - highest, 0)).sum(axis=1)
        day = int(gains.argmax())
        if gains[day] <= _LEAST_GAIN * highest.sum():
            break
        days.append(day)
        highest[day:] = np.maximum(highest[day:], levels[day])
    return days
