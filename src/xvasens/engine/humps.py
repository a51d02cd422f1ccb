"""Where the exposure under an agreement has humps that are too narrow for an outline to show.

A close-out is exposed to the volatility over its margin period, and initial margin covers only
that of the day. So EE has a hump around a knot of the volatility. Under initial margin it has one
before an exercise too, since the margin knows nothing of an option's gamma. Coupons that cancel but
are fixed days apart make many humps, so such a set is searched day by day.
"""

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.base.schedule import MOMENT
from xvasens.engine.outline import Outline, RoughProfile
from xvasens.engine.sketch import positive_part
from xvasens.market.conventions.days import DAYS_A_YEAR

# Of each kind of hump, so many of the highest are valued, and so many records of the first year.
_HIGHEST, _RECORDS = 3, 12
# A knot makes a hump if the sketch's EE is this much higher there than on one of its sides.
_RISE = 0.01
# The shares of a margin period before an exercise at which its hump is sought.
_BEFORE_AN_EXERCISE = np.array([0.05, 0.2, 0.5])


def humps(profile: RoughProfile, outline: Outline) -> Array:
    """The times of the humps that may be a peak, or set the effective EPE, from EE's outline."""
    agreement = profile.agreement
    if not (agreement and agreement.margin_period):
        return np.zeros(0)
    margin, period = agreement.initial_margin, agreement.margin_period
    deviations = scipy.special.ndtri(margin.quantile) if margin else 0
    found = _at_knots(profile, period, deviations)
    if margin:
        found = np.append(found, _before_exercises(profile, outline, period))
    # The effective EPE also needs to know where a hump begins.
    found = np.append(found, found[found < 1] - period)
    if profile.sets.sketches[profile.owner].has_offset_fixings:
        found = np.append(found, _every_day(outline))
    return found[(found > 0) & (found < profile.end)]


def _at_knots(profile: RoughProfile, period: float, deviations: float) -> Array:
    """The humps at knots of the volatility, under an initial margin of so many deviations.

    The sketch's EE picks one of three times for each: a margin period before the knot, just before
    it, or just after it.
    """
    sketch = profile.sets.sketches[profile.owner]
    knots = sketch.market.stack.model.knots[1:]
    sides = (knots[knots < profile.end, None] + [-period, -MOMENT, MOMENT]).clip(0)
    now, ahead = sketch.volatilities(sides.ravel(), period)
    levels = positive_part(-deviations * now, ahead).reshape(sides.shape)
    is_hump = levels.max(axis=1) > (1 + _RISE) * levels.min(axis=1)
    times = sides[np.arange(len(sides)), levels.argmax(axis=1)]
    return _highest(times[is_hump], levels.max(axis=1)[is_hump])


def _before_exercises(profile: RoughProfile, outline: Outline, period: float) -> Array:
    """A few times in the margin period before those exercises at which the outline is high."""
    sketch = profile.sets.sketches[profile.owner]
    dates = np.union1d(sketch.decisions, sketch.caplets)
    dates = dates[dates <= profile.end]
    levels = np.interp(dates - period / 2, outline.times, outline.levels)
    return (_highest(dates, levels)[:, None] - period * _BEFORE_AN_EXERCISE).ravel()


def _every_day(outline: Outline) -> Array:
    """Those of the first year, and of the quarter around the outline's peak."""
    peak = round(outline.times[outline.levels.argmax()] * DAYS_A_YEAR)
    around = peak + np.arange(-DAYS_A_YEAR // 8, DAYS_A_YEAR // 8 + 1)
    return np.union1d(np.arange(DAYS_A_YEAR), around) / DAYS_A_YEAR


def _highest(times: Array, levels: Array) -> Array:
    """Of times in order: those of the highest levels, and of the first year's highest so far."""
    is_record = (times < 1) & (levels >= np.maximum.accumulate(levels))
    return np.union1d(times[np.argsort(-levels)[:_HIGHEST]], times[is_record][:_RECORDS])
