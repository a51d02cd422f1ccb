"""The highest EE and PFE of each netting set, wherever between the monitoring dates they lie.

The dates of the integrals show the whole profile. On paths each of them has only one replica, so
they only tell where the peak is. All replicas are then valued there.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.engine.sweep import Sweep, mean_of
from xvasens.exposure.routes import Payoff, Request
from xvasens.numerics.estimate import Estimate
from xvasens.xva.dates import MOMENT

# The neighbouring dates whose mean tells where EE peaks, and where a quantile does.
_SMOOTHED = {True: 5, False: 13}


def peaks(rough: Sweep, payoffs: Sequence[Payoff], jumps: Sequence[Array], ends: Array) -> Estimate:
    """Of P payoffs, for S sets whose exposures jump on some dates, up to their `ends`: (S, P)."""
    route = rough.route
    columns = [rough.payoffs.index(payoff) for payoff in payoffs]
    if route.replicas == 1:
        return Estimate.certain(rough.pooled[..., columns].max(axis=0))
    times = rough.rule.times.ravel()
    candidates = {
        (time, owner)
        for owner, own in enumerate(jumps)
        for payoff in payoffs
        for time in _candidates(times, rough.level(payoff, owner).ravel(), payoff, own, ends[owner])
    }
    values, errors = np.zeros((2, len(jumps), len(payoffs)))
    for time, owner in sorted(candidates):
        means = route.means(Request(np.array([[time]]), payoffs, 0, slice(owner, owner + 1)))
        is_higher = means.pooled[0, 0] > values[owner]
        values[owner, is_higher] = means.pooled[0, 0, is_higher]
        errors[owner, is_higher] = mean_of(means.levels[0, :, 0]).stderr[is_higher]
    return Estimate(values, errors)


def _candidates(
    times: Array, levels: Array, payoff: Payoff, jumps: Array, end: float
) -> Iterator[float]:
    """The highest point of the smoothed profile, and the highest moment beside a jump."""
    if not levels.any():
        return
    width = _SMOOTHED[isinstance(payoff, str)]
    smoothed = scipy.ndimage.uniform_filter1d(levels, width, mode="nearest")
    highest = smoothed.argmax()

    # Each side of a jump is judged by the dates between it and the next jump, up to the width.
    jumps = np.union1d(jumps[(jumps > MOMENT) & (jumps < end - SAME_DATE)], end)
    places = times.searchsorted(jumps)
    before = np.maximum(np.append(0, places[:-1]), places - width)
    after = np.minimum(np.append(places[1:], places[-1]), places + width)
    firsts, stops = np.append(before, places), np.append(places, after)
    sums = np.append(0, np.cumsum(levels))
    scores = (sums[stops] - sums[firsts]) / np.maximum(stops - firsts, 1)
    beside_a_jump = float(np.append(jumps - MOMENT, jumps + MOMENT)[scores.argmax()])
    yield beside_a_jump
    if abs(times.searchsorted(beside_a_jump) - highest) > width // 2:
        yield float(min(times[highest], end - MOMENT))
