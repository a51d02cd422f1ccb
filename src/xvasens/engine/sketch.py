"""A rough exposure of each netting set, from which the plan picks its route and its dates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.base.schedule import SAME_DATE, merge_dates
from xvasens.engine.market import FittedMarket
from xvasens.experiment.definition import Experiment
from xvasens.numerics.normal import cdf, density
from xvasens.pricing.bonds import are_long_coupons
from xvasens.trades.flow_table import Kind
from xvasens.xva.dates import Rule
from xvasens.xva.measures import Terms
from xvasens.xva.store import Caution

# Paths are too few for a bond if, weighted by its value, they count as fewer than this.
_EFFECTIVE_PATHS = 20
# The share of an adjustment from which we tell that a horizon cuts it off.
_CUT_OFF = 0.03


@dataclass(frozen=True, eq=False)
class Sketch:
    """A rough exposure from one set's payments alone: V is normal, with their mean and slopes.

    On its `dates`, in order, it loses `payments`, shape (2, currencies, k): their present values,
    and what those gain with the short rate. It `is_simple` if it has only linear flows and users'
    functions, all in the reporting currency. If it has term rates or options, `fixings` is the
    most that it has in a year, and else 0. On its `resets`, a notional is reset or an option is
    paid in cash.
    """

    market: FittedMarket
    dates: Array
    payments: Array
    resets: Array
    is_simple: bool
    fixings: int

    def jumps(self, most: int | None) -> Array:
        """The dates of the largest jumps, or of all."""
        values, slopes = np.abs(self.payments).sum(axis=1)
        sizes = np.where(values + slopes > 0, values + 0.01 * np.sqrt(self.dates) * slopes, np.inf)
        return self.dates[np.argsort(-sizes, kind="stable")[:most]]

    def missed_by(self, rule: Rule, terms: Terms) -> float:
        """The share by which a rule misses the integrals of the sketch's EE and ENE."""
        edges = np.union1d(rule.edges, self.dates[self.dates < rule.edges[-1]])
        is_secured = terms.agreement is not None
        exact = self._levels((edges[1:] + edges[:-1]) / 2, is_secured) @ np.diff(edges)
        found = self._levels(rule.times.ravel(), is_secured) @ np.diff(rule.edges)
        return float((np.abs(found - exact) / (exact + 0.05 * exact.max() + 1e-100)).max())

    def cut_off_warnings(self, terms: Terms) -> Iterator[Caution]:
        """Whether much of CVA or DVA lies beyond the horizon."""
        life = self.dates[-1]
        if life < terms.horizon + SAME_DATE:
            return
        edges = np.union1d(np.linspace(0, life, 201), [terms.horizon, *self.dates])
        levels = self._levels((edges[1:] + edges[:-1]) / 2, terms.agreement is not None)
        for name, credit, level in (
            ("CVA", terms.credit, levels[0]),
            ("DVA", terms.own_credit, levels[-1]),
        ):
            losses = -np.diff(credit.survival(edges)) * level if credit else 0 * level
            late = losses[edges[:-1] >= terms.horizon].sum()
            if late > _CUT_OFF * losses.sum():
                yield Caution(
                    f"{name} is cut off",
                    f"{name} stops at the horizon of {terms.horizon:g} years, which leaves out "
                    f"about {late / losses.sum():.0%} of what the trades' whole life of {life:g} "
                    "years gives; leave out the horizon",
                )

    def require_enough_paths(self, paths: int, horizon: float, name: str) -> None:
        """A lognormal's mean lies in a share exp(-variance) of the paths."""
        model = self.market.stack.model
        for currency in np.flatnonzero(self.payments.any(axis=(0, 2))).tolist():
            last = self.dates[self.payments[:, currency].any(axis=0)][-1]
            time = min(last, horizon)
            motions = model.motions([currency])
            bond = model.bond_loadings(motions, currency, last - time)
            variance = bond @ model.moments(motions, np.array(time))[..., 0] @ bond
            if variance > np.log(paths / _EFFECTIVE_PATHS):
                place = f"netting set {shown(name)}: " if name else ""
                raise InputError(
                    f"{place}the log of a discounted bond of {last:.3g} years has a variance of "
                    f"{variance:.3g}, so its mean lies in too few of {paths:,} paths; check the "
                    "volatilities and the mean reversion, or give more paths or an earlier horizon"
                )

    def _levels(self, times: Array, is_secured: bool) -> Array:
        """EE and minus ENE; under collateral, the deviation of V over a year: shape (2 or 1, r)."""
        model = self.market.stack.model
        unpaid = np.cumsum(np.pad(self.payments, [(0, 0), (0, 0), (0, 1)])[..., ::-1], axis=-1)
        values, slopes = unpaid[..., ::-1][..., self.dates.searchsorted(times + SAME_DATE)]
        volatilities = model.volatilities.mean(axis=0)
        of_rates = np.array([volatilities[motions[0]] for motions in model.rates])
        of_exchanges = np.array([volatilities[list(motions)].sum() for motions in model.exchanges])
        variances = of_rates**2 @ (slopes + times * values) ** 2 + of_exchanges**2 @ values**2
        if is_secured:
            return np.sqrt(variances)[None]
        mean = values.sum(axis=0)
        deviation = np.sqrt(variances * times) + 1e-100
        distance = np.clip(mean / deviation, -9, 9)
        positive = mean * cdf(distance) + deviation * density(distance)
        return np.array([positive, positive - mean])


def sketches_of(experiment: Experiment, market: FittedMarket, job: Sequence[int]) -> list[Sketch]:
    """Those of a job's netting sets, from their flows' expected amounts on today's curves."""
    stack = market.stack
    positions = [experiment.ledger.positions[place] for place in job]
    book = experiment.book_of(np.concatenate(positions))
    owners = np.repeat(np.arange(len(job)), [each.size for each in positions])
    flows = book.flows
    coupons = flows.coupons
    currencies = book.currency_positions(stack.codes)[flows.leg]
    amounts = np.zeros((2, len(flows)))
    for currency, each in enumerate(stack.currencies):
        (own,) = (currencies == currency).nonzero()
        some = flows[own]
        discounts = each.spots[0] * each.curves[0].discount(some.coupons.payment)
        amounts[0, own] = some.expected(each.curves[0]) * discounts
        amounts[1, own] = some.coupons.notional * some.accrual * discounts
    amounts[1] -= amounts[0] * coupons.payment
    is_reset = ~np.isnan(flows.reset)
    is_special = (
        is_reset
        | are_long_coupons(flows)
        | ~book.held
        | flows.still_open(Kind.CAPLET, Kind.FLOORLET)
    )
    needs_paths = is_special | (currencies != 0)
    on_paths = {
        *owners[coupons.trade[needs_paths]].tolist(),
        *owners[list(book.fx_options)].tolist(),
    }

    # An FX option counts as half of its forward. Of other trades only the end is known.
    further = [(trade, book.ends[trade], 0, 0.0) for trade in [*book.others, *book.options]]
    for trade, (terms, _, payment) in book.fx_options.items():
        for code, amount in (
            (terms.buy_currency, terms.buy_amount),
            (terms.sell_currency, -terms.sell_amount),
        ):
            currency = stack.codes.index(code)
            value = amount * stack.currencies[currency].values(np.array([payment]))[0, 0] / 2
            further.append((trade, payment, currency, value))
    trades, times, codes, values = np.reshape(further, (-1, 4)).T
    sets = owners[np.append(coupons.trade, trades).astype(int)]
    times = np.append(np.minimum(coupons.payment, book.ends[coupons.trade]), times)
    currencies = np.append(currencies, codes).astype(int)
    amounts = np.hstack([amounts, [values, -values * times[len(flows) :]]])
    resets = np.append(flows.reset, np.full(trades.size, np.nan))

    settlements: list[list[float]] = [[] for _ in job]
    for trade, option in book.options.items():
        if not option.physical:
            settlements[owners[trade]] += option.exercise_dates

    sketches = []
    order = np.argsort(sets, kind="stable")
    for owner, own in enumerate(np.split(order, sets[order].searchsorted(range(1, len(job))))):
        dates, places = merge_dates(times[own])
        cells_of = currencies[own] * dates.size + places
        payments = [
            np.bincount(cells_of, each, len(stack.codes) * dates.size) for each in amounts[:, own]
        ]
        own_resets = np.union1d(resets[own][resets[own] > 0], settlements[owner])
        shaped = np.reshape(payments, (2, len(stack.codes), -1))
        floating = own[own < len(flows)]
        floating = floating[coupons.notional[floating] != 0]
        years = np.unique(coupons.fixing[floating]).astype(int)
        is_rough = (~coupons.compounded[floating] | is_special[floating]).any()
        fixings = int(np.bincount(years).max()) if is_rough else 0
        sketches.append(Sketch(market, dates, shaped, own_resets, owner not in on_paths, fixings))
    return sketches
