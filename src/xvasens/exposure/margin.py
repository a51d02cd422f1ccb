"""What collateral agreements leave of the values of some netting sets, on a date's paths.

The last margin call is met on the date t, and leaves us with the collateral C. Then nobody pays
until the close-out at t + δ, when the trades and their unpaid flows are worth V'. With the initial
margin IM, the exposure is (V' - C - IM)⁺. What must be funded is V - C.

Calls that are not daily rest on the value of their own day. With a minimum transfer, C is carried
from today to the last large payment, through that day's call, and on to the date. The values on
those earlier days are drawn from their law, given what the date knows.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.exposure.calls import Calls
from xvasens.exposure.minimum_transfer import Case, Stretch, Transfers, column, one_of
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.numerics.linearised import Linearised
from xvasens.pricing.agreement import DAILY, Collateral

# A path counts as lapsed below this share of the set's typical volatility.
_LAPSED = 0.02


class Agreements:
    """Those of S sets, all of one `Collateral.kind`. Values have the shape (R, S, m)."""

    def __init__(self, agreements: Sequence[Collateral]) -> None:
        self._transfers = Transfers(agreements)
        self._has_minimum = agreements[0].kind.has_minimum
        self._balance = column([each.balance for each in agreements])
        self._period = column([each.call_frequency for each in agreements])
        margins = [each.initial_margin for each in agreements if each.initial_margin]
        levels = scipy.special.ndtri([each.quantile for each in margins])
        self._margin_factor = column(levels * np.sqrt(agreements[0].margin_period))
        self._margin_threshold = column([each.threshold for each in margins])

    def held(self, value: Linearised, cash: Linearised, calls: Calls | None) -> list[Case]:
        """C, from the deflated value and the deflated price of a unit of the cash."""
        low, high = self._transfers.low, self._transfers.high
        if calls:
            return [Case(c * cash, chance) for c, chance in self._after_calls(value / cash, calls)]
        if (low == high).all():
            return [Case(value - cash * low if low.any() else value)]
        unsecured = np.clip(value.value / cash.value, low, high)
        is_posted = ((unsecured == low) | (unsecured == high)).astype(np.float32)
        held = value.through(value.value, is_posted)
        return [Case(held - cash.through(unsecured * cash.value, unsecured * is_posted))]

    def initial_margin(self, volatility: Linearised, cash: Linearised) -> Linearised:
        """IM = (z √δ · the deviation of V over a year - its threshold)⁺."""
        margin = volatility * self._margin_factor
        if self._margin_threshold.any():
            return (margin - cash * self._margin_threshold).clip(0)
        return margin

    def _after_calls(self, value: Linearised, calls: Calls) -> list[Case]:
        """C in units of the cash, from V in those units."""
        transfers, times = self._transfers, calls.times[:, None, None]
        made = np.floor(times / self._period + 1e-4)
        # Daily calls count as made at every moment.
        is_daily = self._period < DAILY
        days = np.floor(np.maximum(times - made * self._period, 0) * DAYS_A_YEAR + 1e-3)
        age = np.where(is_daily, 0, days / DAYS_A_YEAR).astype(np.float32)
        if age.any():
            value = value + calls.paid["uncalled"]
            value = value - _move(value, calls.volatility * np.sqrt(age), calls.variates.since_call)

        has_balance = ~np.isnan(self._balance)
        balance = transfers.called_for(calls.today) * ~has_balance + np.nan_to_num(self._balance)
        if self._has_minimum:
            cases = self._with_a_minimum(balance, value, calls, (times - age).astype(np.float32))
        else:
            cases = [Case(transfers.called_for(value))]
        no_call = ((made == 0) & (has_balance | ~is_daily)).astype(np.float32)
        if not no_call.any():
            return cases
        return [Case(held + (balance - held) * no_call, chance) for held, chance in cases]

    def _with_a_minimum(
        self, balance: Linearised, value: Linearised, calls: Calls, last_call: Array
    ) -> list[Case]:
        transfers, today, variates = self._transfers, calls.today, calls.variates
        floor = np.square(1e-4 * transfers.minimum)
        paid_on = calls.paid_on.astype(np.float32)
        years = np.maximum(last_call - paid_on, 0)

        # Since the payment, each path's variance has been its own share of the mean one.
        variances = calls.volatility * calls.volatility + floor
        own_share = (variances / variances.mean()).sqrt()
        deviation = own_share * (calls.variance_since + floor).sqrt()
        centred = value - value.mean()
        slope = (deviation * centred).mean() / ((centred * centred).mean() + floor)

        if not np.isnan(self._balance).all():
            balance = transfers.after_a_call(balance, today, 0.5)
        start = today
        if paid_on.any():
            # Interest on V is part of its move, since none is added to C.
            discount = (calls.interest * -years).exp()
            payment = calls.paid["last large"] * discount
            discounted = value * discount
            move = _move(discounted, deviation, variates.since_payment, payment)
            start = (discounted - move - today) * (paid_on > 0) + today
            if transfers.is_remembered(deviation):
                carried = self._until_paid(balance, start + payment, calls)
                after = transfers.after_a_call(carried, start, variates.rounding_at_payment)
                balance = (after - balance) * (paid_on > 0) + balance
        stretch = Stretch(balance, start, value, deviation, slope, self._calls_in(years))
        return transfers.after(stretch, variates.gap, variates.rounding)

    def _until_paid(self, balance: Linearised, value: Linearised, calls: Calls) -> Linearised:
        """C just before the last large payment, when the set had this value."""
        years = calls.paid_on.astype(np.float32)
        typical = (calls.variance_before + np.square(1e-4 * self._transfers.minimum)).sqrt()
        slope = typical * calls.skew_before
        mean = value.mean()
        deviation = (typical + slope * (value - mean)).clip(0)
        if calls.has_swaptions:
            deviation = deviation * _has_risk(calls.volatility)
        earlier_payments = calls.today - mean + (value * calls.interest).mean() * years
        ends = calls.today, value, deviation, slope, self._calls_in(years), earlier_payments
        stretch, variates = Stretch(balance, *ends), calls.variates
        cases = self._transfers.after(stretch, variates.earlier_gap, variates.earlier_rounding)
        return one_of(cases, variates.earlier_case)

    def _calls_in(self, years: Array) -> Array:
        return np.maximum(years / self._period, 1)


def _move(
    value: Linearised, deviation: Linearised, normals: Array, known: Linearised | None = None
) -> Linearised:
    """A draw of V's latest move, which has a deviation on each path, given V.

    It is regressed on V; or on the part of V that an amount `known` before the move leaves open.
    """
    # The 0.01 keeps an amount that is all but certain out of the regression. The 0.97 keeps some
    # noise where V tells the whole move, since the root would else have no bounded slope.
    surprise, variance = value - value.mean(), (deviation * deviation).mean()
    if known:
        known = known - known.mean()
        surprise = surprise - known * (
            (surprise * known).mean() / ((known * known).mean() + 0.01 * variance + 1e-10)
        )
    share = (variance / ((surprise * surprise).mean() + 1e-10)).clip(0, 1) * 0.97
    return surprise * share * _has_risk(deviation) + deviation * normals * (1 - share).sqrt()


def _has_risk(volatility: Linearised) -> Linearised:
    """0 on a path whose options have lapsed, so that it has next to no volatility; and else 1."""
    return (volatility / (volatility.mean() * _LAPSED + 1e-9)).clip(0, 1)
