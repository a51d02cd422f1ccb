"""The highest EE and PFE of each netting set, wherever between the monitoring dates they lie.

The dates of the integrals show the whole profile. On paths each of them has only one replica, and a
spike between two payments can fall between them. So they are smoothed, and given the detail of the
set's sketch. That tells where the peak is. All replicas are then valued there.
"""

from collections.abc import Iterator

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.engine.sets import Sets
from xvasens.engine.sweep import Sweep, mean_of
from xvasens.exposure.routes import Payoff, Request
from xvasens.numerics.estimate import Estimate
from xvasens.xva.dates import MOMENT

# The neighbouring dates whose mean tells where EE peaks, and where a quantile does.
_SMOOTHED = {True: 5, False: 13}
# In the envelope, between so many dates make one point: enough to bring its noise to this share.
_AVERAGED = 4, 40
_NOISE = 0.02
# The envelope has every spike up to this time, which serves the effective EPE.
_DETAILED = 1.1
# The volatilities that are tried, as shares of the sketch's highest.
_SCALES = np.geomspace(0.01, 4, 14)


def peaks(sets: Sets, rough: Sweep) -> Estimate:
    """Of the P payoffs that are `peaked`, from the sweep of the integrals: shape (S, P)."""
    route, payoffs = rough.route, sets.peaked
    if route.replicas == 1:
        columns = [rough.payoffs.index(payoff) for payoff in payoffs]
        return Estimate.certain(rough.pooled[..., columns].max(axis=0))
    candidates = {
        (time, owner)
        for owner, jumps in enumerate(sets.positions.jumps())
        for payoff in payoffs
        for time in _candidates(sets, rough, owner, payoff, jumps)
    }
    values, errors = np.zeros((2, len(sets.places), len(payoffs)))
    for time, owner in sorted(candidates):
        means = route.means(Request(np.array([[time]]), payoffs, 0, slice(owner, owner + 1)))
        is_higher = means.pooled[0, 0] > values[owner]
        values[owner, is_higher] = means.pooled[0, 0, is_higher]
        errors[owner, is_higher] = mean_of(means.levels[0, :, 0]).stderr[is_higher]
    return Estimate(values, errors)


def envelope(sets: Sets, rough: Sweep, owner: int, today: float) -> Array:
    """One set's times and EE, shape (2, k), from its EE `today` on."""
    times, levels = _held(sets, rough, owner, "exposure")
    if rough.route.replicas > 1:
        times, levels = _detailed(sets, owner, times, levels)
    end = min(sets.ends[owner], sets.terms[owner].horizon)
    last = levels[-1] if end < sets.ends[owner] else 0
    return np.column_stack([[0, today], [times, levels], [end, last]])


def _held(sets: Sets, rough: Sweep, owner: int, payoff: Payoff) -> tuple[Array, Array]:
    """The times of the integrals at which a set is held, and its levels at them."""
    times = rough.rule.times.ravel()
    count = max(times.searchsorted(min(sets.ends[owner], sets.terms[owner].horizon) - SAME_DATE), 1)
    return times[:count], rough.level(payoff, owner).ravel()[:count]


def _detailed(sets: Sets, owner: int, times: Array, levels: Array) -> tuple[Array, Array]:
    """A noisy EE, smoothed; and on both sides of its early jumps.

    The sketch knows the mean of V at every moment. Each run of dates implies a volatility for it.
    """
    sketch = sets.sketches[owner].worth(sets.positions.today.sets[owner, 0])
    agreement = sets.terms[owner].agreement
    early = levels[times < _DETAILED]
    noise = np.median(np.abs(np.diff(early, append=0))) / (early.mean() + 1e-100)
    width = int(np.clip((noise / _NOISE) ** 2, *_AVERAGED))
    firsts = np.arange(0, times.size, width)
    counts = np.diff(firsts, append=times.size)
    volatilities = _SCALES * sketch.law(times)[1].max()
    tried = sketch.profile(times, "exposure", agreement, volatilities[:, None])
    points, found, *rows = np.add.reduceat([times, levels, *tried], firsts, axis=1) / counts
    rising = np.maximum.accumulate(rows).T
    above = np.clip((rising < found[:, None]).sum(axis=1), 1, _SCALES.size - 1)
    low, high = (np.take_along_axis(rising, each[:, None], 1)[:, 0] for each in (above - 1, above))
    share = np.clip((found - low) / (high - low + 1e-100), 0, 1)
    implied = volatilities[above - 1] + share * np.diff(volatilities)[above - 1]

    def sketched(at: Array) -> Array:
        return sketch.profile(at, "exposure", agreement, np.interp(at, points, implied))

    rests = found - np.add.reduceat(sketched(times), firsts) / counts
    sides = np.append(sketch.dates - MOMENT, sketch.dates + MOMENT)
    every = np.sort(np.append(points, sides[(sides > 0) & (sides < min(_DETAILED, times[-1]))]))
    return every, np.maximum(sketched(every) + np.interp(every, points, rests), 0)


def _candidates(
    sets: Sets, rough: Sweep, owner: int, payoff: Payoff, jumps: Array
) -> Iterator[float]:
    """The highest moment of the sketch plus what it misses; and the highest beside a jump.

    The second is for options, which the sketch does not know, and for a few large jumps.
    """
    times, levels = _held(sets, rough, owner, payoff)
    if not levels.any():
        return
    end = min(sets.ends[owner], sets.terms[owner].horizon)
    width = _SMOOTHED[isinstance(payoff, str)]
    jumps = np.union1d(jumps[(jumps > MOMENT) & (jumps < end - SAME_DATE)], end)
    sides = np.append(jumps - MOMENT, jumps + MOMENT)
    every = np.append(times, sides[:-1])
    sketch = sets.sketches[owner]
    sketched = sketch.profile(every, payoff, sets.terms[owner].agreement, sketch.law(every)[1])
    rests = scipy.ndimage.uniform_filter1d(levels - sketched[: times.size], width, mode="nearest")
    yield float(every[np.argmax(sketched + np.interp(every, times, rests))])
    if not sets.positions.pricers[owner] and jumps.size > times.size / _AVERAGED[0]:
        return

    # Each side of a jump is judged by the dates between it and the next jump, up to the width.
    places = times.searchsorted(jumps)
    before = np.maximum(np.append(0, places[:-1]), places - width)
    after = np.minimum(np.append(places[1:], places[-1]), places + width)
    firsts, stops = np.append(before, places), np.append(places, after)
    sums = np.append(0, np.cumsum(levels))
    scores = (sums[stops] - sums[firsts]) / np.maximum(stops - firsts, 1)
    yield float(sides[scores.argmax()])
