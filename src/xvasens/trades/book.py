"""From trades as they were stated to their legs, flows and options, before they are netted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.columns import Column, RowError
from xvasens.base.faults import InputError
from xvasens.base.messages import listed_faults, located
from xvasens.base.schedule import SAME_DATE
from xvasens.market.conventions.indices import conventions_of
from xvasens.trades.bermudan import Bermudan, require_whole_swaps
from xvasens.trades.custom import CustomProduct
from xvasens.trades.flow_table import Coupons, Flows, Kind, RunningCoupon
from xvasens.trades.flows import lay_out
from xvasens.trades.fx import FxForward, FxOption
from xvasens.trades.leg_swap import LegSwap, rolled_together
from xvasens.trades.legs import Leg, Legs, currency_of, place
from xvasens.trades.past_fixings import PastFixings
from xvasens.trades.trade_list import Trade, Trades


class SwapOption(NamedTuple):
    """The right to enter those of the `coupons` that start on or after an exercise date.

    `sign` is -1 if we have sold it. Unless it is `physical`, the swap's value is paid on exercise.
    """

    coupons: Coupons
    exercise_dates: tuple[float, ...]
    sign: int
    physical: bool


class ExchangeOption(NamedTuple):
    """An FX option, with its two times in years from today."""

    terms: FxOption
    expiry: float
    payment: float


@dataclass(frozen=True, eq=False)
class Book:
    """The legs, flows and options of some trades. All goes by a trade's position among them.

    `owners` has the trade of each of the `legs`. `flows` include the coupons of the swaps that
    `options` would enter. `others` are the trades that value themselves. `ends` has each trade's
    last payment, and 0 for one that is over. `indices` has each currency's index for the legs that
    name none, the reporting one's under ''.
    """

    legs: Legs
    owners: Array
    flows: Flows
    options: Mapping[int, SwapOption]
    fx_options: Mapping[int, ExchangeOption]
    others: Mapping[int, CustomProduct]
    running_coupon: RunningCoupon
    trades: Trades
    ends: Array
    fixings: PastFixings
    indices: Mapping[str, str]

    @property
    def maturity(self) -> float:
        """The last date on which anything may be paid."""
        return float(self.ends.max())

    @cached_property
    def held(self) -> Array:
        """Flags for the `flows` that are paid whether or not an option is exercised."""
        entered = np.isin(self.flows.coupons.trade, list(self.options))
        return ~entered | (self.flows.kind == Kind.PAYMENT)

    @cached_property
    def leg_currencies(self) -> Column[str]:
        """Each leg's currency. An empty one is the reporting currency."""
        stated = self.legs.patterns.map(currency_of).merged()
        rows = np.arange(len(self.legs))
        # Both legs of a swaption are in the currency that either names.
        for first in map(self.first_leg, self.options):
            rows[first : first + 2] = first if stated[first] else first + 1
        return stated.take(rows)

    @cached_property
    def first_users(self) -> dict[str, int]:
        """Each currency that something unpaid depends on, with the first trade that uses it."""
        unpaid = np.flatnonzero(np.bincount(self.flows.leg, minlength=len(self.legs)))
        codes = self.leg_currencies.take(unpaid)
        firsts = np.sort(codes.firsts()).tolist()
        users = {codes[first]: int(self.owners[unpaid[first]]) for first in firsts}
        for leg in np.unique(self.flows.leg[~np.isnan(self.flows.reset)]).tolist():
            users.setdefault(self.reset_currency(leg), int(self.owners[leg]))
        for position, option in self.fx_options.items():
            users.setdefault(option.terms.buy_currency, position)
            users.setdefault(option.terms.sell_currency, position)
        users.pop("", None)
        return users

    @property
    def currencies(self) -> tuple[str, ...]:
        """The codes that live trades use. A trade that names none is in the reporting currency."""
        return tuple(self.first_users)

    def first_leg(self, trade: int) -> int:
        """The position of a trade's first leg among the `legs`."""
        return int(self.owners.searchsorted(trade))

    def reset_currency(self, leg: int) -> str:
        """The currency against which a leg's notional resets, if it does."""
        reset = self.legs.patterns[leg].reset
        return reset.currency if reset else ""

    def currency_positions(self, currencies: Sequence[str]) -> Array:
        """For each leg, the position of its currency among these; 0 if it has none."""
        positions = {code: position for position, code in enumerate(currencies)}
        return self.leg_currencies.map(lambda code: positions.get(code, 0)).array(int)

    def reset_positions(self, currencies: Sequence[str]) -> Array:
        """For each leg, the position among these of the currency that it resets to; else -1."""
        positions = {code: position for position, code in enumerate(currencies)}
        codes = self.legs.patterns.map(lambda leg: leg.reset.currency if leg.reset else None)
        return codes.map(lambda code: positions.get(code, -1) if code else -1).array(int)


def resolve(
    trades: Sequence[Trade],
    running_coupon: RunningCoupon = "as_fixed",
    today: date | None = None,
    fixings: PastFixings | None = None,
    index: str = "",
    foreign: Mapping[str, str] | None = None,
) -> Book:
    """Lay out all coupons and exercise dates. `index` is for the trades that name none.

    `foreign` has that index for each currency other than the reporting one.
    """
    trades = Trades.of(trades)
    indices = {"": index, **(foreign or {})}
    fixings = {} if fixings is None else fixings
    others = trades.distinct(CustomProduct)
    for trade in trades.patterns.values:
        if not isinstance(trade, Trade):
            kinds = "a Swap, a Bermudan, or CustomProduct(function, maturity)"
            raise InputError(f"{trade!r} is no trade: give {kinds}")
    rights = trades.distinct(Bermudan)
    if fixings.get("") and "" in [name for code, name in indices.items() if code]:
        raise InputError("with several currencies, fixings and curves need to name their index")

    exercises = {}
    earliest = np.full(len(trades), -np.inf)
    for position, right in rights.items():
        with located(trades.place(position)):
            times = right.exercise_times(today, default_index(right.legs[0], indices))
        exercises[position] = times[times > SAME_DATE]
        # Periods that can no longer be entered need no fixings.
        if today or isinstance(right.legs[0].start, date) or right.legs[0].start < 0:
            earliest[position] = exercises[position].min(initial=np.inf)

    def legs_of(position: int, trade: Any) -> Sequence[Leg]:
        if position in others:
            return ()
        number = int(trades.numbers[position]) - 1
        legs = legs_on(trade, number, today, fixings, indices)
        for leg in legs:
            own = conventions_of(leg.rules.rate_index)
            if leg.currency and own.currency not in ("", leg.currency):
                raise InputError(
                    f"{trades.place(position)}: its currency is {leg.currency}, but {own.name} is "
                    f"a rate in {own.currency}; a quanto is not supported"
                )
        return legs

    legs, owners = trades.legs(legs_of)
    is_payment = legs.flags(lambda leg: leg.rules.single_payment)
    first_starts = np.where(is_payment, -np.inf, earliest[owners])
    defaults = partial(default_index, indices=indices)
    try:
        flows = lay_out(legs, owners, today, fixings, defaults, first_starts)
    except RowError as error:
        causes = {int(owners[leg]): cause for leg, cause in sorted(error.causes.items())}
        lines = [f"{trades.place(each)}: {cause}" for each, cause in causes.items()]
        raise InputError(listed_faults(lines)) from None

    options = {}
    for position, entered in _entered(flows, list(rights)).items():
        if (times := exercises[position]).size:
            with located(trades.place(position)):
                require_whole_swaps(entered, times, today)
            options[position] = SwapOption(
                entered.coupons,
                tuple(times.tolist()),
                sign=1 if rights[position].long_short == "long" else -1,
                physical=rights[position].settlement == "physical",
            )
    fx_options = {}
    for position, trade in trades.distinct(FxOption).items():
        with located(trades.place(position)):
            if open_times := trade.open_times(today, fixings):
                fx_options[position] = ExchangeOption(trade, *open_times)

    ends = np.zeros(len(trades))
    in_cash = {n: each.exercise_dates[-1] for n, each in options.items() if not each.physical}
    ends[list(in_cash)] = list(in_cash.values())
    is_paid = ~np.isin(flows.coupons.trade, list(in_cash)) | (flows.kind == Kind.PAYMENT)
    np.maximum.at(ends, flows.coupons.trade[is_paid], flows.coupons.payment[is_paid])
    ends[list(others)] = [each.maturity for each in others.values()]
    for position, option in fx_options.items():
        ends[position] = max(ends[position], option.payment)
    return Book(
        legs,
        owners,
        flows,
        options,
        fx_options,
        others,
        running_coupon,
        trades,
        ends,
        fixings,
        indices,
    )


def legs_on(
    trade: Any, position: int, today: date | None, fixings: PastFixings, indices: Mapping[str, str]
) -> Sequence[Leg]:
    """A trade's legs, with the dates that they share and what past exchange rates have decided."""
    if isinstance(trade, FxForward | FxOption):
        with located(place(trade, position)):
            return trade.legs_on(today, fixings)
    if today and isinstance(trade, LegSwap):
        own = [leg.rules.rate_index or default_index(leg, indices) for leg in trade.legs]
        return rolled_together(trade.legs, [conventions_of(name) for name in own], today)
    return list(trade.legs)


def default_index(leg: Leg, indices: Mapping[str, str]) -> str:
    """The index for a leg that names none. `indices` are by currency, the reporting one as ''."""
    return indices.get("" if leg.rules.single_payment else currency_of(leg), indices[""])


def _entered(flows: Flows, swaptions: Sequence[int]) -> dict[int, Flows]:
    """The flows that each of these trades has, other than its premiums."""
    (rows,) = (np.isin(flows.coupons.trade, swaptions) & (flows.kind != Kind.PAYMENT)).nonzero()
    rows = rows[flows.coupons.trade[rows].argsort(kind="stable")]
    owners = flows.coupons.trade[rows]
    return {n: flows[rows[slice(*owners.searchsorted([n, n + 1]))]] for n in swaptions}
