"""The highest EE and PFE of each netting set, wherever between the monitoring dates they lie.

The dates of the integrals show the whole profile. On paths each of them has only one replica, and a
spike between two payments can fall between them. So they are smoothed, and given the detail of the
set's sketch. That tells where the peak is. All replicas are then valued there.
"""

from collections.abc import Iterator
from functools import partial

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
_SCALES = np.geomspace(0.4, 2, 17)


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
    terms, sketch = sets.terms[owner], sets.sketches[owner]
    times = rough.rule.times.ravel()
    times = times[times < terms.horizon]
    levels = rough.level("exposure", owner).ravel()[: times.size]
    if rough.route.replicas == 1:
        return np.column_stack([[0, today], [times, levels]])

    # The sketch takes the deviation with which it has the first year's mean.
    early = times < min(_DETAILED, sets.ends[owner])
    means = sketch.profile(times[early], "exposure", terms.agreement, _SCALES[:, None]).mean(axis=1)
    scale = np.interp(levels[early].mean(), np.maximum.accumulate(means), _SCALES)
    sketched = partial(sketch.profile, payoff="exposure", agreement=terms.agreement, scale=scale)
    rests = levels - sketched(times)
    noise = np.median(np.abs(np.diff(rests[early]))) / (levels[early].mean() + 1e-100)
    count = int(np.clip((noise / _NOISE) ** 2, *_AVERAGED))
    firsts = np.arange(times.size % count, times.size, count)
    points, rests = np.add.reduceat([times, rests], firsts, axis=1) / count
    points = np.append(0, points)
    rests = np.append(today - sketched(points[:1]), rests)
    jumps = sketch.dates[(sketch.dates > MOMENT) & (sketch.dates < min(_DETAILED, points[-1]))]
    every = np.sort(np.concatenate([points, jumps - MOMENT, jumps + MOMENT]))
    found = sketched(every) + np.interp(every, points, rests)
    return np.array([every, np.maximum(found, 0) * (every < sets.ends[owner])])


def _candidates(
    sets: Sets, rough: Sweep, owner: int, payoff: Payoff, jumps: Array
) -> Iterator[float]:
    """The highest moment of the detailed profile; and the highest beside a jump.

    The second is for options, which the sketch does not know, and for a few large jumps.
    """
    terms, sketch = sets.terms[owner], sets.sketches[owner]
    end = min(sets.ends[owner], terms.horizon)
    times = rough.rule.times.ravel()
    times = times[times < end]
    levels = rough.level(payoff, owner).ravel()[: times.size]
    if not levels.any():
        return
    width = _SMOOTHED[isinstance(payoff, str)]
    jumps = np.union1d(jumps[(jumps > MOMENT) & (jumps < end - SAME_DATE)], end)
    sides = np.append(jumps - MOMENT, jumps + MOMENT)
    rests = levels - sketch.profile(times, payoff, terms.agreement)
    rests = scipy.ndimage.uniform_filter1d(rests, width, mode="nearest")
    every = np.append(times, sides[:-1])
    detailed = sketch.profile(every, payoff, terms.agreement) + np.interp(every, times, rests)
    yield float(every[detailed.argmax()])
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
