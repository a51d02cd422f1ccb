"""What a date needs to know of the past, where collateral depends on earlier margin calls."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE, merge_dates
from xvasens.exposure.values import Values
from xvasens.numerics.linearised import Linearised
from xvasens.pricing.agreement import DAILY, Collateral
from xvasens.pricing.block import Positions
from xvasens.pricing.readings import known

# A payment is large from this share of the minimum transfer on.
_LARGE = 0.2
_PAYOFFS = 4
# The term of the bond from which a short rate is taken.
_SHORT_TERM = 0.25


class Variates(NamedTuple):
    """Independent ones of shape (R, 1, m). The first two are normal, and the rest uniform."""

    since_call: Array
    since_payment: Array
    gap: Array
    rounding: Array
    rounding_at_payment: Array
    earlier_gap: Array
    earlier_rounding: Array
    earlier_case: Array
    case: Array


class Calls(NamedTuple):
    """What the calls up to the `times`, shape (R or 1,), depend on. Amounts are in units of cash.

    volatility        the deviation of V over a year, on each path
    interest          the short rate of the cash, on each path
    today             V(0)
    paid              by name, the flows that `remember_payments` keeps
    paid_on           the date of each set's last large payment, or 0: shape (R or 1, S, 1)
    variance_before   the mean variance that V gathered up to that date
    variance_since    and since then
    skew_before       up to that date, the share by which the volatility rose with a unit of V
    """

    times: Array
    volatility: Linearised
    interest: Linearised
    today: Linearised
    paid: Mapping[str, Linearised]
    paid_on: Array
    variance_before: Linearised
    variance_since: Linearised
    skew_before: Linearised
    has_swaptions: bool
    variates: Variates


def remember_payments(positions: Positions, agreements: Sequence[Collateral]) -> list[Array]:
    """Let the positions keep what was paid since the last call, and the last large payment.

    Returns for each set 0 and the dates of the calls that follow its large payments.
    """
    payments = positions.book.flows.coupons.payment
    called, superseded = np.zeros((2, payments.size))
    large_dates = []
    for owner, (agreement, own) in enumerate(zip(agreements, positions.payments(), strict=False)):
        called[own] = _next_calls(agreement, payments[own])
        large = _large_payments(positions, agreement, owner, own)
        following = large.searchsorted(called[own] + SAME_DATE)
        is_large = called[own] - large[following - 1] < SAME_DATE
        superseded[own] = np.where(is_large, np.append(large, np.inf)[following], 0)
        large_dates.append(large)
    if any(each.call_frequency > DAILY for each in agreements):
        positions.hold_paid_flows("uncalled", payments, called)
    if any(any(each.transfers) for each in agreements):
        positions.hold_paid_flows("last large", called, superseded)
    return large_dates


def _next_calls(agreement: Collateral, dates: Array) -> Array:
    period = agreement.call_frequency
    return dates if period < DAILY else period * np.ceil(dates / period - 1e-4)


def _large_payments(positions: Positions, agreement: Collateral, owner: int, own: Array) -> Array:
    """0 and the calls after those of one set, whose flows are at the places `own`."""
    if not any(agreement.transfers):
        return np.zeros(1)
    book, market, flows = positions.book, positions.market, positions.book.flows[own]
    spots = np.array([each.spots[0] for each in market.currencies])
    least = _LARGE * max(agreement.transfers)
    least *= spots[market.codes.index(agreement.currency or market.codes[0])]

    # A floating coupon may come out a percent away from its forward.
    surprises = (
        0.01 * np.abs(flows.coupons.notional) * flows.accrual * spots[positions.currencies[own]]
    )
    dates, places = merge_dates(_next_calls(agreement, flows.coupons.payment))
    sizes = np.bincount(places, np.abs(positions.today.flows[own]) + surprises, dates.size)
    large = [np.zeros(1), dates[sizes > least]]

    # An option that pays at all pays several times what it is worth today.
    decided = [(trade, each.exercise_dates) for trade, each in book.options.items()]
    decided += [(trade, (each.payment,)) for trade, each in book.fx_options.items()]
    for trade, days in decided:
        if (
            positions.owners[trade] == owner
            and _PAYOFFS * abs(positions.today.trades[trade]) > least
        ):
            large.append(_next_calls(agreement, np.array(days)))
    return merge_dates(np.concatenate(large))[0]


class History:
    """Of the sets of some `positions`, under their `agreements`, with these `large` payments.

    With the volatility s, it gathers the integrals over time of E s², Cov(s², V) and 2 E s² Var V.
    The first sweep over the dates finds them with their risks, and later ones read them.
    """

    def __init__(
        self, positions: Positions, agreements: Sequence[Collateral], large: Sequence[Array]
    ) -> None:
        self._positions, self._large = positions, large
        self._periods = np.array([each.call_frequency for each in agreements])
        self._dates = [[0.0] for _ in agreements]
        self._integrals = [[np.zeros((3, 1 + positions.market.size))] for _ in agreements]

    def calls(self, values: Values, currency: int) -> Calls:
        """Those of some sets on a date, in cash of a currency."""
        sets, times = values.sets, values.now.times
        dates = self._large[sets]
        paid_on = np.transpose([each[each.searchsorted(times + SAME_DATE) - 1] for each in dates])
        unit = values.cash(currency)
        volatility = values.volatility(currency) / unit
        interest = (unit / values.cash(currency, _SHORT_TERM) - 1) * (1 / _SHORT_TERM)

        # The times between which the flows of each kind were paid, for trades that are not linear.
        periods = self._periods[sets]
        is_daily = periods < DAILY
        called_on = np.where(
            is_daily, times[:, None], periods * np.floor(times[:, None] / periods + 1e-4)
        )
        since_call = np.where(is_daily, 3 * SAME_DATE, periods)[0]
        spans = {
            "uncalled": (called_on[:, 0], times, called_on),
            "last large": (paid_on[:, 0] - since_call, paid_on[:, 0], paid_on),
        }
        paid = {name: values.paid(name, *spans[name]) / unit for name in self._positions.paid}

        is_of_the_integrals = times.size > 1  # only there has each replica its own time
        if "last large" in paid and is_of_the_integrals and times[0] > self._dates[sets.start][-1]:
            self._gather(values, values.value / unit, volatility)
        before, so_far = np.zeros((2, *paid_on.shape, *self._integrals[0][0].shape))
        for place, owner in enumerate(range(sets.start, sets.stop)):
            before[:, place] = self._up_to(owner, paid_on[:, place])
            so_far[:, place] = self._up_to(owner, np.maximum(called_on, paid_on)[:, place])
        variance, since, covariance, scale = (
            known(each[..., 0], each[..., 1:])
            for each in (before[:, :, 0], (so_far - before)[:, :, 0], *_per_variance(before))
        )
        return Calls(
            times,
            volatility,
            interest,
            values.today(currency),
            paid,
            paid_on[..., None],
            variance,
            since,
            covariance / (scale + 1e-10),
            bool(values.swaptions),
            Variates(*values.now.paths.call_variates),
        )

    def _gather(self, values: Values, value: Linearised, volatility: Linearised) -> None:
        """Each replica's means hold since the time of the one before."""
        times = values.now.times
        variances, centred = volatility * volatility, value - value.mean()
        # A cube of money could overflow single precision.
        size = np.abs(centred.value).max(axis=-1, keepdims=True) + 1
        means = values.means([variances, variances * (centred * (1 / size)), centred * centred])
        means[:, :, 1] *= size
        # 2 E s² Var V, and its derivatives by the product rule.
        of_variance, _, of_value = np.moveaxis(means.copy(), 2, 0)
        means[:, :, 2] = 2 * (of_variance * of_value[..., :1] + of_variance[..., :1] * of_value)
        means[:, :, 2, 0] /= 2
        for place, owner in enumerate(range(values.sets.start, values.sets.stop)):
            lengths = np.diff(times, prepend=self._dates[owner][-1])[:, None, None]
            gained = np.cumsum(means[:, place] * lengths, axis=0)
            self._integrals[owner] += list(self._integrals[owner][-1] + gained)
            self._dates[owner] += times.tolist()

    def _up_to(self, owner: int, times: Array) -> Array:
        """One set's integrals and their derivatives: shape (R or 1, 3, 1 + n)."""
        dates, integrals = self._dates[owner], self._integrals[owner]
        ranks = np.interp(times, dates, np.arange(len(dates)))
        below, above = (
            np.array([integrals[int(n)] for n in f(ranks)]) for f in (np.floor, np.ceil)
        )
        return below + (ranks % 1)[:, None, None] * (above - below)


def _per_variance(integrals: Array) -> tuple[Array, Array]:
    """The last two over a common scale, so that they fit single precision."""
    scale = integrals[:, :, 0, :1] + 1e-10
    return integrals[:, :, 1] / scale, integrals[:, :, 2] / scale
