"""What a date needs to know of the past, where collateral depends on earlier margin calls."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE, merge_dates
from xvasens.exposure.values import Values
from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.numerics.linearised import Linearised
from xvasens.pricing.agreement import Collateral
from xvasens.pricing.block import Positions
from xvasens.pricing.readings import known

DAILY = 1.5 / DAYS_A_YEAR
# A payment is large from this share of the minimum transfer on.
_LARGE = 0.2
_PAYOFFS = 4
# The term of the bond from which a short rate is taken.
_SHORT_TERM = 0.25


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
    normals, uniforms   the paths' `call_variates`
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
    normals: Array
    uniforms: Array


def remember_payments(positions: Positions, agreements: Sequence[Collateral]) -> None:
    """Let the positions keep what was paid since the last call, and the last large payment."""

    def next_calls(owner: int, dates: Array) -> Array:
        period = agreements[owner].call_frequency
        return dates if period < DAILY else period * np.ceil(dates / period - 1e-4)

    def until_called(owner: int, payments: Array, sizes: Array) -> tuple[Array, Array]:
        return payments, next_calls(owner, payments)

    def until_the_next(owner: int, payments: Array, sizes: Array) -> tuple[Array, Array]:
        dates, places = merge_dates(next_calls(owner, payments))
        cash = positions.market.codes.index(agreements[owner].currency or positions.market.codes[0])
        least = (
            _LARGE * max(agreements[owner].transfers) * positions.market.currencies[cash].spots[0]
        )
        is_large = np.bincount(places, sizes, dates.size) > least
        # An option that pays at all pays several times what it is worth today.
        book, worth = positions.book, np.abs(positions.today.trades)
        decided = [(trade, each.exercise_dates) for trade, each in book.options.items()]
        decided += [(trade, (each.payment,)) for trade, each in book.fx_options.items()]
        others = [
            next_calls(owner, np.array(own))
            for trade, own in decided
            if positions.owners[trade] == owner and _PAYOFFS * worth[trade] > least
        ]
        large, _ = merge_dates(np.concatenate([[0], dates[is_large], *others]))
        positions.paid_dates[owner] = large
        ends = np.append(large, np.inf)[large.searchsorted(dates + SAME_DATE)]
        return dates[places], np.where(is_large, ends, 0)[places]

    positions.paid_dates = [np.zeros(1)] * len(agreements)
    if any(each.call_frequency > DAILY for each in agreements):
        positions.hold_paid_flows("uncalled", until_called)
    if any(any(each.transfers) for each in agreements):
        positions.hold_paid_flows("last large", until_the_next)


class History:
    """Of the sets of some `positions`, under their `agreements`.

    With the volatility s, it gathers the integrals over time of E s², Cov(s², V) and 2 E s² Var V.
    The first sweep over the dates finds them with their risks, and later ones read them.
    """

    def __init__(self, positions: Positions, agreements: Sequence[Collateral]) -> None:
        self._positions = positions
        self._periods = np.array([each.call_frequency for each in agreements])
        self._dates = [[0.0] for _ in agreements]
        self._integrals = [[np.zeros((3, 1 + positions.market.size))] for _ in agreements]

    def calls(self, values: Values, currency: int) -> Calls:
        """Those of some sets on a date, in cash of a currency."""
        sets, times = values.sets, values.now.times
        dates = self._positions.paid_dates[sets]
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

        if "last large" in paid and times.size > 1 and times[0] > self._dates[sets.start][-1]:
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
            *values.now.paths.call_variates,
        )

    def _gather(self, values: Values, value: Linearised, volatility: Linearised) -> None:
        """Each replica's means hold since the time of the one before."""
        times = values.now.times
        variances, centred = volatility * volatility, value - value.mean()
        means = values.means([variances, variances * centred, centred * centred])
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
