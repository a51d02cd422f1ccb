"""From legs to their unpaid coupons."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.columns import Column, RowError
from xvasens.base.faults import InputError
from xvasens.base.schedule import SAME_DATE
from xvasens.market.conventions.days import FIRST_DATE, years_to
from xvasens.market.conventions.indices import Index, conventions_of
from xvasens.market.conventions.tenors import When
from xvasens.trades.flow_table import Coupons, Flows, Kind, simple_interest
from xvasens.trades.legs import ByPeriod, Leg, LegRules, Legs, Strikes
from xvasens.trades.overnight import Observation
from xvasens.trades.past_fixings import PastFixings, known_growth
from xvasens.trades.periods import Periods, periods_of
from xvasens.trades.principal import reset_notionals, transfers


def index_of(rules: LegRules, default: str) -> Index:
    """A leg's index: the one that it names, or else the discount curve's."""
    return conventions_of(rules.rate_index or default)


def lay_out(
    legs: Legs,
    trades: Array,
    today: date | None,
    fixings: PastFixings,
    default_index: Callable[[Leg], str],
    earliest: Array | None = None,
) -> Flows:
    """The unpaid flows of all legs. `trades` has each leg's trade, and `earliest` its first start.

    `default_index` gives the index of a leg that names none.
    """
    if not legs:
        return Flows.none()
    indices = legs.patterns.map(lambda leg: index_of(leg.rules, default_index(leg)))
    require_coupons(_period_count(legs, indices, today))
    every, known, which = _periods(legs, indices, today)
    principal, rate, gearing = _by_period(legs, every)
    currencies = np.array([each.currency for each in known])[which]
    reset = reset_notionals(legs, every, principal, currencies, fixings, today)
    strikes = _strikes(legs, every)

    kind = legs.patterns.map(lambda leg: _kind(leg.rules)).array(np.int8)[every.leg]
    floating = legs.flags(lambda leg: leg.rules.floating)[every.leg]
    share = np.divide(every.accrual, every.span, out=np.zeros(kind.size), where=floating)
    index = which[every.leg]
    compounded = np.array([each.overnight for each in known])[index] & floating
    coupons = Coupons(
        trade=trades[every.leg],
        start=every.start,
        payment=every.payment,
        amount=np.where(kind == Kind.PAYMENT, principal, principal * rate * every.accrual),
        notional=principal * gearing * share,
        fixing=np.maximum(np.where(compounded, every.index_start, every.fixing), 0),
        index_start=np.maximum(every.index_start, 0),
        index_end=every.index_end.copy(),
        compounded=compounded,
        index=index,
        indices=tuple(each.name for each in known),
    )
    flows = Flows(coupons, every.leg, kind, every.end, every.accrual, principal, reset)

    unpaid = every.payment > SAME_DATE
    if earliest is not None:
        unpaid &= every.start >= earliest[every.leg] - SAME_DATE
    begun = unpaid & floating & (every.fixing <= SAME_DATE)
    _fix(flows, every, begun, legs, indices, fixings, today)

    others = [_options(flows, unpaid, *each) for each in strikes.items()]
    if strikes:
        unpaid &= ~legs.flags(lambda leg: leg.strikes and leg.strikes.alone)[every.leg]
    if legs.flags(lambda leg: leg.exchanges or leg.reset).any():
        others.append(_principal(flows, legs, every))
    return Flows.joined([flows if unpaid.all() else flows[unpaid], *others])


def require_coupons(count: float) -> None:
    """Refuse a book with so many coupons. A payment period has a fixed and a floating one."""
    if int(count / 2) > limits.PERIODS:
        raise InputError(
            f"the number of payment periods is about {count / 2:,.0f}, above the "
            f"limit of {limits.PERIODS:,}; check the frequencies, or run the book in parts"
        )


def _period_count(legs: Legs, indices: Column[Index], today: date | None) -> float:
    def years(time: When) -> float:
        return years_to(time, today or FIRST_DATE) if isinstance(time, date) else time

    months = indices.map(lambda index: index.months).array(int)
    months *= legs.flags(lambda leg: leg.rules.index_term)
    stated = legs.patterns.map(lambda leg: leg.payments_per_year).array(float)
    per_year = np.divide(12, months, out=stated, where=months > 0)
    lengths = legs.end.map(years).array(float) - legs.start.map(years).array(float)
    listed = legs.patterns.map(lambda leg: len(leg.days)).array(int)
    return float(np.where(listed, listed, np.maximum(lengths, 0) * per_year).sum())


def _periods(
    legs: Legs, indices: Column[Index], today: date | None
) -> tuple[Periods, list[Index], Array]:
    """The periods of all legs, their distinct indices, and each leg's position among those."""
    indices = indices.merged()
    rules = legs.patterns.map(lambda leg: (leg.rules, bool(leg.days))).merged()
    parts = []
    faults = dict[int, str]()
    for positions in Column.zipped(rules, indices).groups():
        try:
            part = periods_of(legs.take(positions), indices[positions[0]], today)
            parts.append(part._replace(leg=positions[part.leg]))
        except RowError as error:
            faults |= {int(positions[leg]): cause for leg, cause in error.causes.items()}
    if faults:
        raise RowError(faults)
    every = Periods(*map(np.concatenate, zip(*parts, strict=True)))
    return every, list(indices.values), indices.codes.astype(int)


def _kind(rules: LegRules) -> Kind:
    if rules.single_payment:
        return Kind.PAYMENT
    if rules.fra:
        return Kind.FRA
    if rules.averaged:
        return Kind.AVERAGED
    return Kind.FLOATING if rules.floating else Kind.FIXED


def _by_period(legs: Legs, every: Periods) -> tuple[Array, Array, Array]:
    """The signed notional, the rate and the gearing of each period."""
    terms: list[Column[ByPeriod]] = [
        legs.notional,
        legs.rate,
        legs.patterns.map(lambda leg: leg.gearing),
    ]
    steps_in = [term.flags(lambda each: isinstance(each, tuple)) for term in terms]
    stepped = {n: [term[n] for term in terms] for n in np.flatnonzero(np.any(steps_in, 0)).tolist()}
    constant = [term.map(lambda each: 0 if isinstance(each, tuple) else each) for term in terms]
    values = [term.array(float)[every.leg] for term in constant]
    if stepped:
        _, firsts, counts = np.unique(every.leg, return_index=True, return_counts=True)
        spans = [slice(first, first + count) for first, count in zip(firsts, counts, strict=True)]
    for position, each in stepped.items():
        leg = legs[position]
        stating = every.start[spans[position - leg.steps_with_previous]]
        steps = stating.searchsorted(every.start[spans[position]] + SAME_DATE) - 1
        for row, value in zip(values, each, strict=True):
            if isinstance(value, tuple) and len(value) != stating.size:
                whose = "fixed leg" if leg.steps_with_previous or not leg.rules.floating else "leg"
                cause = f"{len(value)} notionals for the {stating.size} periods of the {whose}"
                raise RowError({position: f"{cause}; give one for each, past ones too"})
            row[spans[position]] = np.array(value)[steps] if isinstance(value, tuple) else value
    signs = legs.patterns.map(lambda leg: leg.sign).array(int)
    return values[0] * signs[every.leg], values[1], values[2]


def _strikes(legs: Legs, every: Periods) -> dict[Kind, Array]:
    """Each period's cap and floor, or NaN. A kind of option that no leg has is left out."""
    strikes: dict[Kind, Array] = defaultdict(lambda: np.full(every.leg.size, np.nan))
    for position, leg in legs.having(lambda leg: leg.strikes).items():
        cap, floor, _ = leg.strikes or Strikes()
        for kind, strike in (Kind.CAPLET, cap), (Kind.FLOORLET, floor):
            if strike is not None:
                strikes[kind][every.leg == position] = strike
    return dict(strikes)


def _options(flows: Flows, unpaid: Array, kind: Kind, strikes: Array) -> Flows:
    """The caplets or the floorlets on floating coupons. One that is fixed is a known amount."""
    chosen = unpaid & ~np.isnan(strikes) & (flows.principal != 0)
    options = flows[chosen]
    options.kind[:] = kind
    coupons = options.coupons
    # A caplet is an option on the coupon less its strike, and a floorlet on the opposite.
    direction = np.sign(options.principal) * (1 if kind == Kind.CAPLET else -1)
    at_the_strike = options.principal * strikes[chosen] * options.accrual
    coupons.amount[:] = direction * (coupons.amount - at_the_strike)
    coupons.notional[:] *= direction
    payoff = options.option_signs * np.maximum(coupons.amount, 0)
    coupons.amount[:] = np.where(coupons.notional == 0, payoff, coupons.amount)
    return options


def _principal(flows: Flows, legs: Legs, every: Periods) -> Flows:
    """The unpaid exchanges of notional."""
    period, time, amount = transfers(legs, every, flows.principal)
    unpaid = time > SAME_DATE
    exchanges = flows[period[unpaid]]
    coupons = exchanges.coupons
    exchanges.kind[:] = Kind.NOTIONAL
    exchanges.accrual[:] = 0
    coupons.notional[:] = 0
    coupons.compounded[:] = False
    for times in coupons.start, coupons.payment, exchanges.end:
        times[:] = time[unpaid]
    for amounts in coupons.amount, exchanges.principal:
        amounts[:] = amount[unpaid]
    return exchanges


def _fix(
    flows: Flows,
    every: Periods,
    begun: Array,
    legs: Legs,
    indices: Column[Index],
    fixings: PastFixings,
    today: date | None,
) -> None:
    """Move what past fixings have earned into the known amounts, in place."""
    coupons = flows.coupons
    last_fixings = legs.last_fixing.array(float)
    has_own = legs.flags(lambda leg: leg.rules.own_fixings).any()
    if not (fixings or has_own) and np.isnan(last_fixings).all():
        begun = begun & (every.fixing < -SAME_DATE)
    if not (periods := np.flatnonzero(begun)).size:
        return
    ways = Column.zipped(legs.patterns, indices).take(every.leg[periods])
    observations = ways.map(lambda way: Observation.of(way[0].rules, way[1])).merged()
    kinds = Column.zipped(observations, ways.map(lambda way: way[0].rules.own_fixings).merged())
    faults: dict[int, str] = {}
    for group in kinds.groups():
        observation, own_fixings = kinds[group[0]]
        name = observation.rate_index.name
        given = {name: {**fixings.get(name, {}), **dict(own_fixings)}} if own_fixings else fixings
        own = periods[group]
        some = Periods(*(each[own] for each in every))
        stated = last_fixings[some.leg]
        try:
            growth, years, until, end = known_growth(some, stated, observation, given, today)
        except RowError as error:
            faults |= error.causes
            continue
        interest = growth - 1
        if (averaged := flows.kind[own] == Kind.AVERAGED).any():
            # A stated last fixing is already the average so far.
            daily = averaged & (np.isnan(stated) | (some.end <= 0))
            interest[daily] = simple_interest(growth, years)[daily]
            growth[averaged] = 1
        is_open = until < end - SAME_DATE
        earned = coupons.notional[own] * interest
        coupons.amount[own] += earned
        coupons.notional[own] *= np.where(is_open, growth, 0)
        settled = (flows.kind[own] == Kind.FRA) & ~is_open
        coupons.amount[own[settled]] /= 1 + earned[settled] / flows.principal[own[settled]]
        coupons.index_start[own] = np.maximum(until, 0)
        coupons.index_end[own] = end
        if observation.rate_index.overnight:
            coupons.fixing[own] = coupons.index_start[own]
    if faults:
        raise RowError(faults)
