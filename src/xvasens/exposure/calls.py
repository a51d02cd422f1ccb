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
from xvasens.pricing.claim_values import ClaimPricer
from xvasens.pricing.readings import known

DAILY = 1.5 / DAYS_A_YEAR
# A payment is large from this share of the minimum transfer on.
_LARGE = 0.2
# The term of the bond from which a short rate is taken.
_SHORT_TERM = 0.25


class Calls(NamedTuple):
    """What the calls up to the `times`, shape (R or 1,), depend on beside the value.

    volatility   the deviation of V over a year, on each path
    interest     the short rate of the cash, on each path
    today        V(0) in units of the cash
    paid         by name, the flows that `remember_payments` keeps
    paid_on      the date of each set's last large payment, or 0: shape (R or 1, S, 1)
    variances    the mean variance of V in units of the cash, up to that date and up to now
    variates     the paths' `call_variates`
    """

    times: Array
    volatility: Linearised
    interest: Linearised
    today: Linearised
    paid: Mapping[str, Linearised]
    paid_on: Array
    variances: tuple[Linearised, Linearised]
    variates: Array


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
        others = [each.dates for each in positions.pricers[owner] if isinstance(each, ClaimPricer)]
        large = merge_dates(
            np.concatenate([[0], dates[is_large], *(next_calls(owner, each) for each in others)])
        )[0]
        positions.paid_dates[owner] = large
        ends = np.append(large, np.inf)[large.searchsorted(dates + SAME_DATE)]
        return dates[places], np.where(is_large, ends, 0)[places]

    positions.paid_dates = [np.zeros(1)] * len(agreements)
    if any(each.call_frequency > DAILY for each in agreements):
        positions.hold_paid_flows("uncalled", until_called)
    if any(any(each.transfers) for each in agreements):
        positions.hold_paid_flows("last large", until_the_next)


class History:
    """Of the sets of some `positions`, under their `agreements`."""

    def __init__(self, positions: Positions, agreements: Sequence[Collateral]) -> None:
        self._positions = positions
        self._periods = [each.call_frequency for each in agreements]
        # For each set, the variance that its value has gathered by some dates.
        self._gathered = [([0.0], [np.zeros(1 + positions.market.size)]) for _ in agreements]

    def calls(self, values: Values, currency: int) -> Calls:
        """Those of some sets on a date, in cash of a currency."""
        sets, times = values.sets, values.now.times
        dates = self._positions.paid_dates[sets]
        paid_on = np.transpose([each[each.searchsorted(times + SAME_DATE) - 1] for each in dates])
        unit, volatility = values.cash(currency), values.volatility(currency)
        interest = (unit / values.cash(currency, _SHORT_TERM) - 1) * (1 / _SHORT_TERM)

        # The times between which the flows of each kind were paid, for trades that are not linear.
        period, last_paid = self._periods[sets.start], paid_on[:, 0]
        last_call = period * np.floor(times / period + 1e-4) if period > DAILY else times
        spans = {
            "uncalled": (last_call, times),
            "last large": (last_paid - (period if period > DAILY else 3 * SAME_DATE), last_paid),
        }
        paid = {name: values.paid(name, *spans[name]) for name in self._positions.paid}
        variances = self._variances(values, volatility / unit, paid_on)
        variates = values.now.paths.call_variates
        today = values.today(currency)
        return Calls(
            times, volatility, interest, today, paid, paid_on[..., None], variances, variates
        )

    def _variances(
        self, values: Values, volatility: Linearised, earlier: Array
    ) -> tuple[Linearised, Linearised]:
        """∫ E[volatility²] dt up to some `earlier` times, shape (R or 1, S), and up to now.

        The first sweep over the dates gathers the integral with its risks, and later ones read it.
        """
        times = values.now.times
        histories = self._gathered[values.sets]
        if any(times[-1] > dates[-1] + SAME_DATE for dates, _ in histories):
            rates = values.means(volatility * volatility)
            for rate, (dates, gathered) in zip(rates, histories, strict=True):
                gathered.append(gathered[-1] + rate * (times[-1] - dates[-1]))
                dates.append(float(times[-1]))
        found = []
        for place, (dates, gathered) in enumerate(histories):
            ranks = np.interp([earlier[:, place], times], dates, np.arange(len(dates)))
            shares = np.maximum(1 - np.abs(ranks[..., None] - np.arange(len(dates))), 0)
            found.append(shares @ gathered)
        then, now = (known(each[..., 0], each[..., 1:]) for each in np.stack(found, axis=2))
        return then, now
