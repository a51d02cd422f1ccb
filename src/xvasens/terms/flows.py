"""From legs to their unpaid coupons."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.base.schedule import SAME_DATE
from xvasens.curves.conventions.days import DAYS_A_YEAR
from xvasens.curves.conventions.indices import Index, conventions_of
from xvasens.curves.curve import Curve
from xvasens.products.coupons import Coupons
from xvasens.terms.legs import Leg, LegError, LegRules
from xvasens.terms.past_fixings import PastFixings, known_growth
from xvasens.terms.periods import Periods, periods_in_dates, periods_in_years


@dataclass(frozen=True, eq=False)
class Flows:
    """The coupons that the core prices, with what a reader needs to check them: shape (K,).

    `principal` is the notional, positive where we receive.
    """

    coupons: Coupons
    leg: Array
    floating: Array
    end: Array
    accrual: Array
    principal: Array

    def __len__(self) -> int:
        return self.leg.size

    @property
    def annuity_weights(self) -> Array:
        """What each coupon pays for a unit of fixed rate."""
        return self.principal * self.accrual * ~self.floating

    def present_values(self, curves: Curve) -> Array:
        """Of each coupon: shape (K,), or (C, K) for a stack."""
        return self.coupons.expected(curves) * curves.discount(self.coupons.payment)


def index_of(rules: LegRules, default: str) -> Index:
    """A leg's index: the one that it names, or else the discount curve's."""
    return conventions_of(rules.rate_index or default)


def lay_out(
    legs: Sequence[Leg],
    trades: Array,
    today: date | None,
    fixings: PastFixings,
    default_index: str,
    earliest: Array | None = None,
) -> Flows:
    """The coupons of all legs. `trades` has each leg's trade, and `earliest` its first start."""
    require_periods(legs, today, default_index)
    if not legs:
        return _no_flows()
    groups: dict[tuple[LegRules, bool], list[int]] = defaultdict(list)
    for position, leg in enumerate(legs):
        groups[leg.rules, bool(leg.days)].append(position)
    indices = [index_of(rules, default_index) for rules, _ in groups]
    parts, faults = [], dict[int, str]()
    for positions, index in zip(groups.values(), indices, strict=True):
        own = [legs[position] for position in positions]
        try:
            part = periods_in_dates(own, index, today) if today else periods_in_years(own, index)
            parts.append(part._replace(leg=np.array(positions)[part.leg]))
        except LegError as error:
            faults |= {positions[leg]: cause for leg, cause in error.causes.items()}
    if faults:
        raise LegError(faults)
    every = Periods(*map(np.concatenate, zip(*parts, strict=True)))
    group = np.repeat(np.arange(len(parts)), [part.leg.size for part in parts])
    principal, rate, gearing = _by_period(legs, every)

    unpaid = every.payment > SAME_DATE
    if earliest is not None:
        unpaid &= every.start >= earliest[every.leg] - SAME_DATE
    if not unpaid.all():
        every = Periods(*(each[unpaid] for each in every))
        group, principal, rate, gearing = (
            each[unpaid] for each in (group, principal, rate, gearing)
        )
    known = list(dict.fromkeys(indices))
    which = np.array([known.index(index) for index in indices])[group]
    floating = np.array([rules.floating for rules, _ in groups])[group]
    share = np.divide(every.accrual, every.span, out=np.zeros(group.size), where=floating)
    coupons = Coupons(
        trade=trades[every.leg],
        start=every.start,
        payment=every.payment,
        amount=principal * rate * every.accrual,
        notional=principal * gearing * share,
        fixing=np.maximum(every.fixing, 0),
        index_start=np.maximum(every.index_start, 0),
        index_end=every.index_end,
        compounded=np.array([index.overnight for index in known])[which] & floating,
        index=which,
        indices=tuple(index.name for index in known),
    )
    begun = floating & (every.fixing <= SAME_DATE)
    _fix(coupons, every, begun, legs, known, fixings, today)
    return Flows(coupons, every.leg, floating, every.end, every.accrual, principal)


def require_periods(
    legs: Iterable[Leg], today: date | None = None, default_index: str = ""
) -> None:
    """Refuse more payment periods than fit in memory, before any schedule is laid out."""
    count = 0.0
    for leg in legs:
        if isinstance(leg.end, date):
            start = leg.start if isinstance(leg.start, date) else today or leg.end
            years = max((leg.end - start).days, 0) / DAYS_A_YEAR
        else:
            years = leg.end - leg.start
        months = leg.rules.index_term and index_of(leg.rules, default_index).months
        count += len(leg.days) or years * (12 / months if months else leg.payments_per_year)
    require_coupons(count)


def require_coupons(count: float) -> None:
    """Refuse a book with so many coupons. A payment period has a fixed and a floating one."""
    if int(count / 2) > limits.PERIODS:
        raise InputError(
            f"the number of payment periods of all trades is about {count / 2:,.0f}, above the "
            f"limit of {limits.PERIODS:,}; check the frequencies, or run the book in parts, "
            "each with whole netting sets"
        )


def _no_flows() -> Flows:
    none, whole, flags = np.zeros(0), np.zeros(0, dtype=int), np.zeros(0, dtype=bool)
    coupons = Coupons(whole, none, none, none, none, none, none, none, flags, whole)
    return Flows(coupons, whole, flags, none, none, none)


def _by_period(legs: Sequence[Leg], every: Periods) -> tuple[Array, Array, Array]:
    """The signed notional, the rate and the gearing of each period."""
    terms = [(leg.notional, leg.rate, leg.gearing) for leg in legs]
    stepped = {n: each for n, each in enumerate(terms) if tuple in map(type, each)}
    for position in stepped:
        terms[position] = 0, 0, 0
    values = np.array(terms, dtype=float).T[:, every.leg]
    if stepped:
        _, firsts, counts = np.unique(every.leg, return_index=True, return_counts=True)
        spans = [slice(first, first + count) for first, count in zip(firsts, counts, strict=True)]
    for position, each in stepped.items():
        leg = legs[position]
        stating = every.start[spans[position - (leg.rules.floating and not leg.days)]]
        steps = stating.searchsorted(every.start[spans[position]] + SAME_DATE) - 1
        for row, value in zip(values, each, strict=True):
            if isinstance(value, tuple) and len(value) != stating.size:
                cause = f"{len(value)} notionals for the {stating.size} periods of the fixed leg"
                raise LegError({position: f"{cause}; give one for each, past ones too"})
            row[spans[position]] = np.array(value)[steps] if isinstance(value, tuple) else value
    return values[0] * np.array([leg.sign for leg in legs])[every.leg], values[1], values[2]


def _fix(
    coupons: Coupons,
    every: Periods,
    begun: Array,
    legs: Sequence[Leg],
    indices: Sequence[Index],
    fixings: PastFixings,
    today: date | None,
) -> None:
    """Move what past fixings have earned into the known amounts, in place."""
    last_fixings = [leg.last_fixing for leg in legs]
    if not fixings and not any(x is not None for x in last_fixings):
        begun = begun & (every.fixing < -SAME_DATE)
    faults: dict[int, str] = {}
    for position in np.unique(coupons.index[begun]).tolist():
        index, (own,) = indices[position], (begun & (coupons.index == position)).nonzero()
        some = Periods(*(each[own] for each in every))
        stated = np.array(last_fixings, dtype=float)[some.leg]
        try:
            growth, until = known_growth(some, stated, index, fixings, today)
        except LegError as error:
            faults |= error.causes
            continue
        coupons.amount[own] += coupons.notional[own] * (growth - 1)
        coupons.notional[own] *= growth * (until < some.index_end - SAME_DATE)
        coupons.index_start[own] = np.maximum(until, 0)
        if index.overnight:
            coupons.fixing[own] = coupons.index_start[own]
    if faults:
        raise LegError(faults)
