"""Whether the horizon, or the spacing of the monitoring dates, moves CVA or DVA."""

from collections.abc import Iterator, Sequence

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE, merge_dates
from xvasens.experiment.rough_exposure import rough_exposures
from xvasens.exposure.profile import Estimate, Profile
from xvasens.models.credit import Credit
from xvasens.pricing.problem import Problem

# The share of an adjustment from which its error is told.
_TOLD = 0.03
# A loss below this share of the largest exposure of either sign needs no comment.
_ROUNDING = 1e-7
_FINE_DATES, _LATE_DATES = 160, 48


def coarse_dates(
    problem: Problem, profile: Profile, credits: Sequence[Credit | None]
) -> Iterator[str]:
    """Compare each sum over the dates with an integral over the trades' whole life.

    `credits` are the counterparty's and our own.
    """
    times, maturity = problem.times, problem.netting_set.maturity
    sides = zip(credits, (profile.exposure, profile.negative_exposure), strict=True)
    doubted = [credit and not _is_fine(problem, credit, side) for credit, side in sides]
    if not any(doubted):
        return
    edges = _fine_edges(times, maturity)
    # Off the middle by turns, so that the points do not all meet the payments in the same phase.
    inside = edges[:-1] + np.diff(edges) * (0.25 + 0.5 * (np.arange(edges.size - 1) * 0.618 % 1))
    dates, places = merge_dates(np.concatenate([times, inside]))
    exposures = np.abs(rough_exposures(problem, dates)[:, places])
    for name, credit, exposure in zip(("CVA", "DVA"), credits, exposures, strict=True):
        if credit is None:
            continue
        summed = -np.diff(credit.survival(times)) @ exposure[1 : times.size]
        losses = -np.diff(credit.survival(edges)) * exposure[times.size :]
        within, whole = losses[inside < times[-1]].sum(), losses.sum()
        if whole <= _ROUNDING * exposures.max():
            continue
        if whole - within > _TOLD * whole:
            yield (
                f"{name} stops at the horizon of {times[-1]:g} years, which leaves out "
                f"{1 - within / whole:.0%} of what the trades' whole life of {maturity:g} years "
                "gives; leave out the horizon"
            )
        if abs(summed - within) > _TOLD * within > 0:
            yield (
                f"{name} is about {abs(summed / within - 1):.0%} too "
                f"{'high' if summed > within else 'low'}: it takes the exposure at the end of each "
                "period, and the monitoring dates are too far apart for these trades; raise "
                "dates_per_year"
            )


def _is_fine(problem: Problem, credit: Credit, exposure: Estimate | None) -> bool:
    """Without a cut, the error is at most about a step over the mean time of the losses."""
    times = problem.times
    if exposure is None or problem.netting_set.maturity > times[-1] + SAME_DATE:
        return False
    levels = np.abs(exposure.value[0])
    losses = -np.diff(credit.survival(times)) * (levels[1:] + levels[:-1])
    return bool(np.diff(times).max() * losses.sum() < _TOLD * (losses @ times[:-1]))


def _fine_edges(times: Array, maturity: float) -> Array:
    """Each period in pieces, the first one halved again and again, and the time after the last."""
    pieces = int(np.clip(_FINE_DATES // times.size, 1, 16))
    places = np.arange((times.size - 1) * pieces + 1) / pieces
    edges = np.interp(places, np.arange(times.size), times)
    late = np.linspace(times[-1], max(maturity, times[-1]), _LATE_DATES + 1)
    return merge_dates(np.concatenate([edges, edges[1] / 2 ** np.arange(1, 7), late]))[0]
