"""What collateral agreements leave of the values of some netting sets, on a date's paths.

The last margin call is met on the date t, and leaves us with the collateral C. Then nobody pays
until the close-out at t + δ, when the trades and their unpaid flows are worth V'. With the initial
margin IM, the exposure is (V' - C - IM)⁺. What must be funded is V - C.

A minimum transfer M makes C depend on every earlier call. Two cases stand for that history:

- No call has been made. Then C is today's balance. The chance of this is that of a Brownian bridge
  from today's value to V(t) staying between the two values that would bring a call.
- The gap V - C is a random walk that is reset to 0 whenever it reaches ±M. Its stationary law
  depends on M over the path's own move between two calls. A large payment moves or resets the gap,
  which then returns to that law at the pace of the path's own variance.

Calls that are not daily rest on the value of their own day: V, with what has been paid since, less
a normal move.

All functions take and give `Linearised` arrays of shape (R, S, m), so they serve the pass back too.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.exposure.calls import DAILY, Calls
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.numerics.linearised import Linearised
from xvasens.pricing.agreement import Collateral

# In place of a threshold that is infinite. It fits single precision.
_NEVER = 1e18
# The law of the gap is tabulated for these log₂ of M over a move, on cells and at quantiles.
_LOG_RATIOS = np.linspace(-4, 5, 28)
_CELLS = 60
_DRAWS = 200
_QUANTILES = 64
# A walk that is watched at steps passes a level by this many of its moves, on average (Siegmund).
_OVERSHOOT = 0.5826
# After about so many calls, collateral is no longer a multiple of the minimum. This number is
# fitted to daily simulations.
_CALLS_TO_MIX = 12
# Paths pass from one of the two cases to the other over this much of their chance.
_BLENDED = 0.05


class Agreements:
    """The terms of S agreements, as columns of shape (S, 1). All are of one `Collateral.kind`."""

    def __init__(self, agreements: Sequence[Collateral]) -> None:
        def column(values: Sequence[float | None]) -> Array:
            return np.clip(np.array(values, dtype=np.float32), -_NEVER, _NEVER)[:, None]

        self.kind = agreements[0].kind
        self._low, self._high = map(
            column, zip(*(each.unsecured for each in agreements), strict=True)
        )
        self._theirs, self._ours = map(column, zip(*(a.transfers for a in agreements), strict=True))
        self._balance = column([each.balance for each in agreements])
        self._period = column([each.call_frequency for each in agreements])
        self._rounding = column([each.rounding for each in agreements])
        self._scale = np.maximum(self._theirs, self._ours)
        if self._scale.any():
            terms = np.hstack([self._theirs, self._ours, self._rounding])
            shares = (terms / np.maximum(self._scale, 1e-30)).round(3)
            self._gaps = np.array([_gap_quantiles(*each) for each in shares.tolist()], "f4")
        if self.kind.has_initial_margin:
            margins = [each.initial_margin for each in agreements if each.initial_margin]
            levels = scipy.special.ndtri([each.quantile for each in margins])
            self._margin_factor = column(levels * np.sqrt(self.kind.margin_period))
            self._margin_threshold = column([each.threshold for each in margins])

    def held(self, value: Linearised, cash: Linearised, calls: Calls | None) -> Linearised:
        """C, from the deflated value and the deflated price of a unit of the cash."""
        if calls:
            paid = {name: each / cash for name, each in calls.paid.items()}
            moves = calls._replace(volatility=calls.volatility / cash, paid=paid)
            # Once no trade is left, all collateral is returned, however little it is.
            has_trades = (value.value != 0) | (calls.volatility.value > 1e-10)
            return self._after_calls(value / cash, moves) * cash * has_trades
        if (self._low == self._high).all():
            return value - cash * self._low if self._low.any() else value
        unsecured = np.clip(value.value / cash.value, self._low, self._high)
        is_posted = ((unsecured == self._low) | (unsecured == self._high)).astype(np.float32)
        held = value.through(value.value, is_posted)
        return held - cash.through(unsecured * cash.value, unsecured * is_posted)

    def initial_margin(self, volatility: Linearised, cash: Linearised) -> Linearised:
        """IM = (z √δ · the deviation of V over a year - its threshold)⁺."""
        margin = volatility * self._margin_factor
        return (
            (margin - cash * self._margin_threshold).clip(0)
            if self._margin_threshold.any()
            else margin
        )

    def _after_calls(self, value: Linearised, calls: Calls) -> Linearised:
        """C in units of the cash, from V in those units."""
        times = calls.times[:, None, None]
        made = np.floor(times / self._period + 1e-4)
        # Daily calls count as made at every moment. Others rest on the value of their own day.
        is_daily = self._period < DAILY
        days = np.floor(np.maximum(times - made * self._period, 0) * DAYS_A_YEAR + 1e-3)
        age = np.where(is_daily, 0, days / DAYS_A_YEAR).astype(np.float32)
        if age.any():
            value = self._at_the_call(value + calls.paid["uncalled"], calls, age)

        has_balance = ~np.isnan(self._balance)
        start = self._called_for(calls.today) * ~has_balance + np.nan_to_num(self._balance)
        no_call = Linearised(((made == 0) & (has_balance | ~is_daily)).astype(np.float32))
        if not self._scale.any():
            called = self._called_for(value)
            return called + (start - called) * no_call if no_call.value.any() else called

        gap, memory = self._gap(value, calls, age)
        chance, to_barrier = self._chance_of_no_call(value, start, calls)
        if (self._low < self._high).any():
            called = self._near_thresholds(value, gap, memory, to_barrier, calls)
        else:
            called = self._called_for(value - gap)
        chance = chance * (1 - no_call) + no_call
        uniforms = calls.variates[2]
        share = ((chance * (1 + _BLENDED) - uniforms) * (1 / _BLENDED)).clip(0, 1)
        return called + (start - called) * share

    def _at_the_call(self, value: Linearised, calls: Calls, age: Array) -> Linearised:
        """V less its move in the last `age` years, which is regressed on V - E V."""
        centred = value - value.mean()
        of_move = (calls.volatility * calls.volatility).mean() * age
        share = (of_move / ((centred * centred).mean() + 1e-10)).clip(0, 0.999)
        noise = calls.volatility * (np.sqrt(age) * scipy.special.ndtri(calls.variates[0]))
        return value - centred * share - noise * (1 - share).sqrt()

    def _near_thresholds(
        self,
        value: Linearised,
        gap: Linearised,
        memory: Linearised,
        to_barrier: Linearised,
        calls: Calls,
    ) -> Linearised:
        """C, where it has kinks in V. It then matters which paths have which gap.

        C lags behind V. By Tweedie's formula the gap's mean is its variance times minus the slope
        of the log density of V, here among the paths that have had a call.
        """
        scale = self._scale + np.float32(1e-10)
        centred = value - value.mean()
        spread = (centred * centred).mean()
        variance = (gap * gap).mean() + np.square(1e-3 * scale)
        lag = _saturated(variance * (centred / (spread + variance) - to_barrier), scale)
        narrowed = (1 - (lag * lag).mean() / variance).clip(0.1, 1).sqrt()
        called = self._called_for(value - lag - gap * narrowed)

        # A payment that brought V from far outside the thresholds left nothing over.
        before = self._called_for(value + calls.paid["last large"]) * (1 / scale)
        returned = memory * (before.clip(0, 1) - before.clip(-1, 0))
        # The first calls are all multiples of the minimum, and are returned in full.
        gathered = calls.variances[1]
        mixed = gathered / (gathered + _CALLS_TO_MIX * scale**2 + 1e-9)
        return called + self._left_over(value, calls) * (1 - returned) * mixed

    def _called_for(self, value: Linearised) -> Linearised:
        if (self._low == self._high).all():
            return value - self._low
        return value - value.clip(self._low, self._high)

    def _gap(self, value: Linearised, calls: Calls, age: Array) -> tuple[Linearised, Linearised]:
        """V - C after the last call, `age` years ago; and how well it remembers the last payment.

        The gap that the last large payment left is forgotten at the rate ½ variance / (that of the
        stationary gap). So its variance grows as a free walk's does at first, and ends stationary.

        For small moves the stationary law is a triangle from -ours to theirs, whose variance is
        (a² + b² + a b) / 18. A drift shifts its mean. Two steps are not derived but chosen to keep
        the gap inside its band: the shift saturates at M / 2, and the law narrows as it shifts.
        """
        scale = self._scale + np.float32(1e-20)
        stationary = (self._theirs**2 + self._ours**2 + self._theirs * self._ours) / 18 + 1e-20
        elapsed = np.maximum(calls.times[:, None, None] - age - calls.paid_on, 0).astype(np.float32)
        # The path's own variance now stands for half of that time, and the mean one for the rest.
        variance = calls.volatility * calls.volatility * elapsed + (
            calls.variances[1] - calls.variances[0]
        )
        decay = (variance * (1 / stationary / 4)).clip(1e-3, 1e6)
        memory = (decay * -1.0).exp()
        fresh = np.sqrt(1 - memory.value**2)

        # Interest on V is not paid on C, so it builds up for as long as the gap remembers.
        drift = value * calls.interest * ((1 - memory) / decay * elapsed)
        shift = drift + self._tilt(value, calls) * stationary * (1 - memory)
        # Rounding alone leaves a uniform gap, which no drift changes.
        mean = _saturated(shift, scale / 2) * np.maximum(1 - self._rounding / (2 * scale), 0)
        narrowed = 1 - mean * mean * (1.2 / scale**2)
        walked = self._stationary_gap(calls) * memory.through(fresh, -memory.value / fresh)
        gap = mean + walked * narrowed + self._left_by_payment(calls) * memory
        return gap.clip(-self._ours - self._rounding / 2, self._theirs + self._rounding / 2), memory

    def _left_by_payment(self, calls: Calls) -> Linearised:
        """Before the payment the gap was triangular. If it then passed a minimum, it was called."""
        first, second = calls.variates[4:6]
        moved = (first * self._theirs - second * self._ours) - calls.paid["last large"]
        per_blend = 1 / (2 * _BLENDED * self._scale + np.float32(1e-20))
        stays = ((self._theirs - moved) * per_blend + 0.5).clip(0, 1)
        stays = stays * ((moved + self._ours) * per_blend + 0.5).clip(0, 1)
        rounded = self._rounding * (calls.variates[3] - 0.5)
        return ((moved - rounded) * stays + rounded) * (calls.paid_on > 0)

    def _tilt(self, value: Linearised, calls: Calls) -> Linearised:
        """The gap's mean over its variance, where the volatility s depends on V, as an option's.

        Calls are made where s² times the density of V is high, so C lies on that side of V. The
        slope of the log of that is β / s, with β from a regression of s on V, plus a term that
        points from a calm path back to the middle.
        """
        volatility = calls.volatility
        gaps = value - value.mean()
        # What is left of the variance may be tiny, once the last coupon is fixed.
        variance = (gaps * gaps).mean() + np.square(1e-4 * self._scale) + 1e-10
        slope = (gaps * volatility).mean() / variance
        typical = volatility.mean() + 1e-10
        widest = variance + (calls.variances[1] - variance).clip(0)
        calmness = (typical - volatility) * (gaps / widest)
        return (calmness - slope) / (volatility + 1e-3 * typical)

    def _stationary_gap(self, calls: Calls) -> Linearised:
        """A draw from the stationary law of V - C, read off the tables between two ratios."""
        moves = calls.volatility.value * np.sqrt(self._period) + np.float32(1e-30)
        step = _LOG_RATIOS[1] - _LOG_RATIOS[0]
        ratios = np.log2(self._scale + np.float32(1e-30)) - np.log2(moves)
        places = (ratios - float(_LOG_RATIOS[0])) / float(step)
        inside = np.clip(places, 0, _LOG_RATIOS.size - 1.001)
        below = np.floor(inside)
        quantile = np.minimum(calls.variates[1] * _QUANTILES, _QUANTILES - 1).astype(int)
        tables = self._gaps[0].size * np.arange(len(self._gaps))[:, None]
        entries = below.astype(int) + (tables + _LOG_RATIOS.size * quantile)
        lower = self._gaps.ravel().take(entries)
        rise = self._gaps.ravel()[1:].take(entries) - lower
        by_log_move = rise * (inside == places) * (self._scale / np.float32(-step * np.log(2)))
        slope = by_log_move * np.sqrt(self._period) / moves
        return calls.volatility.through((lower + rise * (inside - below)) * self._scale, slope)

    def _left_over(self, value: Linearised, calls: Calls) -> Linearised:
        """Back between the thresholds, collateral stays until its return reaches the minimum.

        It is that of the side whose threshold is nearer, and uniform up to the minimum transfer.
        But a call that overshoots into the band returns all of it.
        """
        scale = self._scale + np.float32(1e-20)
        width = np.maximum(self._high - self._low, np.float32(1e-20))
        to_high, to_low = self._high - value, value - self._low
        they_post, we_post = self._high < _NEVER / 2, self._low > -_NEVER / 2
        is_theirs = (to_low * (1 / width)).clip(0, 1) * (they_post & we_post) + (
            they_post & ~we_post
        )
        most = is_theirs * (self._ours + self._theirs) - self._theirs
        inside = (to_high * (1 / scale) + 0.5).clip(0, 1) * (to_low * (1 / scale) + 0.5).clip(0, 1)
        overshoot = calls.volatility * (_OVERSHOOT * np.sqrt(self._period) / scale)
        return most * inside * (calls.variates[3] * np.minimum(width / scale, 1)) / (1 + overshoot)

    def _chance_of_no_call(
        self, value: Linearised, start: Linearised, calls: Calls
    ) -> tuple[Linearised, Linearised]:
        """For each level b that brings a call, 1 - exp(-2 (b - V(0)) (b - V(t)) / variance).

        Also returns the slope in V of the log of the chance that there has been one.
        """
        deviation = (calls.variances[1] + np.square(1e-4 * self._scale) + 1e-10).sqrt()
        steps = np.maximum(calls.times[:, None, None] / self._period, 1).astype(np.float32)
        overshoot = _OVERSHOOT / np.sqrt(steps)
        chance = Linearised(np.ones(1, dtype=np.float32))
        slope = Linearised(np.zeros(1, dtype=np.float32))
        for side, minimum in (1.0, self._theirs), (-1.0, self._ours):
            balance = start + side * minimum
            level = balance + np.where(balance.value > 0, self._high, self._low)
            from_today, from_now = (
                (((level - each) * side).clip(-1e15, 1e15) / deviation + overshoot).clip(0, 1e6)
                for each in (calls.today, value)
            )
            touched = (from_today * from_now * -2.0).exp()
            is_inside = ((level - value) * (side / (self._scale + 1e-10)) + 0.5).clip(0, 1)
            slope = slope + touched * is_inside * from_today * (2 * side)
            chance = chance * (1 - touched)
        return chance, slope / (deviation * (1.001 - chance))


def _saturated(amount: Linearised, limit: Array) -> Linearised:
    """limit · tanh(amount / limit)."""
    share = np.tanh(amount.value / limit)
    return amount.through(limit * share, 1 - share**2)


@lru_cache(maxsize=256)
def _gap_quantiles(theirs: float, ours: float, rounding: float) -> Array:
    """The stationary law of the gap just after a call, by quantile and by `_LOG_RATIOS`.

    All amounts are in units of the larger minimum. The walk is a Markov chain on a grid of gaps.
    Each entry is the gap's mean over one of equal shares of its probability.
    """
    if not theirs + ours:
        return np.zeros((_QUANTILES, _LOG_RATIOS.size))
    gaps = np.unique(
        np.round([*np.linspace(-ours, 0, _CELLS + 1), *np.linspace(0, theirs, _CELLS + 1)], 12)
    )
    normals = scipy.special.ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
    levels = np.linspace(0, 1, _QUANTILES + 1)
    table = []
    for move in 2.0**-_LOG_RATIOS:
        shortfalls = gaps[:, None] + move * normals
        delivered = rounding * np.rint(shortfalls / rounding) if rounding else shortfalls
        left = shortfalls - delivered * ((shortfalls >= theirs) | (shortfalls <= -ours))
        below, share = np.divmod(
            np.minimum(np.interp(left, gaps, np.arange(gaps.size)), gaps.size - 1.001), 1
        )
        entries = (gaps.size * np.arange(gaps.size)[:, None] + below.astype(int)).ravel()
        steps = np.bincount(entries, 1 - share.ravel(), gaps.size**2) + np.bincount(
            entries + 1, share.ravel(), gaps.size**2
        )
        # The law π solves π (1 - P + E) = (1, ..., 1), where all entries of E are 1.
        system = np.eye(gaps.size) - steps.reshape(gaps.size, -1) / _DRAWS + 1
        chances = np.maximum(np.linalg.solve(system.T, np.ones(gaps.size)), 0)
        sums = np.append(0, np.cumsum(chances * gaps))
        table.append(
            np.diff(np.interp(levels, np.append(0, np.cumsum(chances)), sums)) * _QUANTILES
        )
    return np.transpose(table)
