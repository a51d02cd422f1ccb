"""A rough exposure of each netting set, from which the plan picks its route and its dates."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.base.messages import shown
from xvasens.base.schedule import SAME_DATE, merge_dates
from xvasens.engine.market import FittedMarket
from xvasens.experiment.definition import Experiment
from xvasens.numerics.normal import cdf, density
from xvasens.pricing.bonds import are_long_coupons
from xvasens.pricing.stack import MarketStack
from xvasens.trades.book import Book
from xvasens.trades.custom import CustomProduct
from xvasens.trades.flow_table import Kind
from xvasens.xva.dates import Rule
from xvasens.xva.measures import Terms
from xvasens.xva.store import Caution

# Paths are too few for a bond if, weighted by its value, they count as fewer than this.
_EFFECTIVE_PATHS = 20
# In a trade that ends within so many years, even an overnight rate's start is felt to the day.
_SHORT_LIFE = 1.0
# Two coupons can offset each other if they are paid within this many years, and at most this many
# places apart among their currency's coupons.
_OFFSET_YEARS, _OFFSET_PLACES = 0.1, 3
# A coupon runs for about this many years.
_COUPON_YEARS = 0.4
# Offset coupons count once they add this share to the deviation of V, summed over the set's life.
_OFFSET_SHARE = 0.002
# The share of an adjustment from which we tell that a horizon cuts it off.
_CUT_OFF = 0.03
# Within these mean reversions, sums of payments as seen today keep their digits for later times.
_SPEEDS = 1e-4, 0.2
# The variance over a margin period is a mean of so many steps.
_STEPS_OF_A_PERIOD = 28


@dataclass(frozen=True, eq=False)
class Sketch:
    """A rough exposure from one set's payments alone: V is normal, with their mean and slopes.

    On its `dates`, in order, it loses `payments`, shape (2, currencies, k): their present values,
    and what those gain with the short rate then. The `uncertain` ones do not net: they move as much
    as the swaps that swaptions may enter, and as what resets pay. On its `resets`, a notional is
    reset or an option is paid in cash. On its `decisions`, an option may be exercised.

    It `is_simple` if it has only linear flows and users' functions, all in the reporting currency.
    If it has term rates, options or short trades, `fixings` are the dates of all its rates.
    `caplets` are those on which a caplet is decided, and `functions` the users' own.
    `currencies` are the places of all that its trades are in, even if their payments net to 0.
    """

    market: FittedMarket
    dates: Array
    payments: Array
    uncertain: Array
    resets: Array
    decisions: Array
    is_simple: bool
    fixings: Array
    caplets: Array
    functions: Sequence[CustomProduct]
    currencies: Collection[int]

    @property
    def fixings_in_a_year(self) -> int:
        """The most."""
        return int(np.bincount(self.fixings.astype(int), minlength=1).max())

    @cached_property
    def has_offset_fixings(self) -> bool:
        """Whether coupons that cancel, but are fixed days apart, add to the exposure measurably.

        Two with the slopes s and -s leave the variance s² σ² Δt while they run. The time Δt between
        their fixings is taken for that between their payments.
        """
        if not self.fixings.size:
            return False
        model = self.market.stack.model
        levels = model.volatilities.mean(axis=0)
        covariances = model.correlations * np.outer(levels, levels)
        left = sum(
            covariances[np.ix_(own, own)].sum() * _left_by_offsets(self.dates, slopes)
            for own, slopes in zip(model.rates, self.payments[1], strict=True)
        )
        so_far = np.append(0, np.cumsum(left))

        times = np.linspace(0, self.dates[-1], 200)
        first, last = self.dates.searchsorted([times, times + _COUPON_YEARS])
        variances = self.law(times)[1] ** 2 * times
        of_running_coupons = so_far[last] - so_far[first]
        with_them = np.sqrt(variances + of_running_coupons)
        return bool(with_them.sum() > (1 + _OFFSET_SHARE) * np.sqrt(variances).sum())

    def jumps(self, most: int | None, until: float = np.inf) -> Array:
        """The dates of the largest jumps up to a time, or of all."""
        values, slopes = np.abs(self.payments).sum(axis=1)
        sizes = np.where(values + slopes > 0, values + 0.01 * np.sqrt(self.dates) * slopes, np.inf)
        dates = self.dates[np.argsort(-sizes, kind="stable")]
        return dates[dates < until][:most]

    def surprises(self, cash: int) -> tuple[Array, Array]:
        """On each date, the deviation of what is paid, and that of V over a year before it.

        Exchange rates move against the currency of the `cash`.
        """
        unpaid = self._unpaid_on(np.arange(self.dates.size), self.dates)
        netted, gross, before = (
            self._volatility(each, cash) for each in (self.payments, self.uncertain, unpaid)
        )
        return np.maximum(netted, gross) * np.sqrt(self.dates), before

    @cached_property
    def deviations(self) -> Array:
        """Those of V just before each date, and just after it: shape (2, k)."""
        after = self._unpaid_on(1 + np.arange(self.dates.size), self.dates)
        _, twice = self._decays(2 * self.dates)
        years = np.vstack([twice / 2, np.broadcast_to(self.dates, twice.shape)])
        return np.array([self._volatility(v, 0, years) for v in (after + self.payments, after)])

    def law(self, times: Array, cash: int = 0) -> tuple[Array, Array]:
        """The mean of V at some times, and its deviation over a year against some `cash`."""
        unpaid = self._unpaid_on(self.dates.searchsorted(times + SAME_DATE), times)
        return unpaid[0].sum(axis=0), self._volatility(unpaid, cash)

    def volatilities(self, times: Array, period: float) -> Array:
        """The deviation of V over a year: at some times, and over the period after each. (2, r)."""
        model = self.market.stack.model
        unpaid = self._unpaid_on(self.dates.searchsorted(times + SAME_DATE), times)
        steps = times[:, None] + period * (np.arange(_STEPS_OF_A_PERIOD) + 0.5) / _STEPS_OF_A_PERIOD
        variances = model.volatility_at(times) ** 2, (model.volatility_at(steps) ** 2).mean(axis=1)
        usual = model.volatilities.mean(axis=0) ** 2 + 1e-100
        years = ((each / usual).T[self._motions] for each in variances)
        return np.array([self._volatility(unpaid, 0, each) for each in years])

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
        mean, volatility = self.law(times)
        if is_secured:
            return volatility[None]
        positive = positive_part(mean, volatility * np.sqrt(times))
        return np.array([positive, positive - mean])

    def _volatility(self, payments: Array, cash: int = 0, years: Array | float = 1.0) -> Array:
        """The deviation of some payments' value, once each rate and exchange rate has so many
        `years` of variance: shape (2, currencies, r) -> (r,)."""
        model, (values, slopes) = self.market.stack.model, payments
        motions = self._motions
        volatilities = model.volatilities.mean(axis=0)[motions]
        volatilities[len(values)] = 0
        exposed = values - np.outer(np.arange(len(values)) == cash, values.sum(axis=0))
        moves = np.vstack([slopes, exposed]) * volatilities[:, None] * np.sqrt(years)
        correlated = model.correlations[np.ix_(motions, motions)] @ moves
        return np.sqrt(np.abs((moves * correlated).sum(axis=0)))

    @property
    def _motions(self) -> list[int]:
        """The first of each rate and exchange rate. The reporting currency's row takes any."""
        model = self.market.stack.model
        return [own[0] if own else 0 for own in (*model.rates, *model.exchanges)]

    def _unpaid_on(self, places: Array, times: Array) -> Array:
        """The payments from some places on, as seen at earlier times: shape (2, currencies, r)."""
        values, slopes = self._unpaid.take(places, axis=-1)
        decays, durations = self._decays(times)
        return np.array([values, (slopes + durations * values) / decays])

    @cached_property
    def _unpaid(self) -> Array:
        """The sums of the payments from each date on, as seen today; and 0 after the last."""
        (values, slopes), (decays, durations) = self.payments, self._decays(self.dates)
        todays = np.array([values, decays * slopes - durations * values])
        backwards = np.pad(todays, [(0, 0), (0, 0), (0, 1)])[..., ::-1]
        return np.cumsum(backwards, axis=-1)[..., ::-1].copy()

    def _decays(self, times: Array) -> tuple[Array, Array]:
        """e^(-λt) and B(t) of each currency's first factor: two of shape (currencies, r)."""
        model = self.market.stack.model
        speeds = np.clip(model.speeds[[own[0] for own in model.rates]], *_SPEEDS)[:, None]
        decays = np.exp(-speeds * times)
        return decays, (1 - decays) / speeds


def _left_by_offsets(dates: Array, slopes: Array) -> Array:
    """On each date, the largest s² Δt that its coupon leaves with one of the few before it."""
    (own,) = slopes.nonzero()
    left = np.zeros(dates.size)
    for lag in range(1, _OFFSET_PLACES + 1):
        earlier, later = own[:-lag], own[lag:]
        gaps = dates[later] - dates[earlier]
        cancel = (slopes[earlier] * slopes[later] < 0) & (gaps < _OFFSET_YEARS)
        squares = np.minimum(slopes[earlier] ** 2, slopes[later] ** 2)
        left[later] = np.maximum(left[later], squares * gaps * cancel)
    return left


def positive_part(mean: Array, deviation: Array) -> Array:
    """E[X⁺] of a normal X, by Bachelier's formula."""
    distance = np.clip(mean / (deviation + 1e-100), -9, 9)
    return mean * cdf(distance) + deviation * density(distance)


def sketches_of(experiment: Experiment, market: FittedMarket, job: Sequence[int]) -> list[Sketch]:
    """Those of a job's netting sets."""
    positions = [experiment.ledger.positions[place] for place in job]
    book = experiment.book_of(np.concatenate(positions))
    owners = np.repeat(np.arange(len(job)), [each.size for each in positions])
    flows, codes = book.flows, market.stack.codes
    coupons = flows.coupons
    currencies = book.currency_positions(codes)[flows.leg]
    is_special = ~np.isnan(flows.reset) | are_long_coupons(flows) | ~book.held
    is_caplet = flows.still_open(Kind.CAPLET, Kind.FLOORLET)
    is_special |= is_caplet
    is_brief = (book.ends[coupons.trade] < _SHORT_LIFE) & (coupons.fixing > 0)
    expiries = np.where(coupons.compounded, coupons.payment, coupons.fixing)
    with_paths = [*coupons.trade[is_special | (currencies != 0)].tolist(), *book.fx_options]
    is_simple = np.bincount(owners[with_paths], minlength=len(job)) == 0
    settlements: list[list[float]] = [[] for _ in job]
    decisions: list[list[float]] = [[] for _ in job]
    for trade, option in book.options.items():
        settlements[owners[trade]] += () if option.physical else option.exercise_dates
        decisions[owners[trade]] += option.exercise_dates
    for trade, (_, expiry, _) in book.fx_options.items():
        decisions[owners[trade]].append(expiry)
    functions: list[list[CustomProduct]] = [[] for _ in job]
    for trade, product in book.others.items():
        functions[owners[trade]].append(product)

    every = np.hstack(
        [_flow_payments(book, market.stack, currencies), _other_payments(book, market.stack)]
    )
    sets = owners[every[0].astype(int)]
    order = np.argsort(sets, kind="stable")
    sketches = []
    for owner, own in enumerate(np.split(order, sets[order].searchsorted(range(1, len(job))))):
        _, times, currency, *amounts = every[:, own]
        dates, places = merge_dates(times)
        cells = currency.astype(int) * dates.size + places
        sums = [np.bincount(cells, each, len(codes) * dates.size) for each in amounts]
        payments, uncertain = np.reshape(sums, (2, 2, len(codes), -1))
        own = own[own < len(flows)]
        resets = np.union1d(flows.reset[own][flows.reset[own] > 0], settlements[owner])
        floating = own[coupons.notional[own] != 0]
        is_rough = (~coupons.compounded[floating] | is_special[floating] | is_brief[floating]).any()
        sketch = Sketch(
            market,
            dates,
            payments,
            uncertain,
            resets,
            decisions=np.unique(decisions[owner]),
            is_simple=bool(is_simple[owner]),
            fixings=np.unique(coupons.fixing[floating if is_rough else floating[:0]]),
            caplets=np.unique(expiries[own[is_caplet[own]]]),
            functions=functions[owner],
            currencies=set(np.unique(currency).astype(int).tolist()),
        )
        sketches.append(sketch)
    return sketches


def _flow_payments(book: Book, stack: MarketStack, currencies: Array) -> Array:
    """Seven rows: each flow's trade, date and currency, its present value, and that one's slope.

    They come from its expected amount on today's curves. The last two have its `uncertain`
    amounts. A notional that resets is uncertain by the exchange rate's move since its reset.
    """
    flows, coupons = book.flows, book.flows.coupons
    values, loans = np.zeros((2, len(flows)))
    for currency, each in enumerate(stack.currencies):
        own = np.flatnonzero(currencies == currency)
        some = flows[own]
        discounts = each.spots[0] * each.curves[0].discount(some.coupons.payment)
        values[own] = some.expected(each.curves[0]) * discounts
        loans[own] = some.coupons.notional * some.accrual * discounts
    dates = np.minimum(coupons.payment, book.ends[coupons.trade])
    since_reset = np.nan_to_num(1 - flows.reset / np.maximum(dates, SAME_DATE)).clip(0, 1)
    reset = np.abs(values) * np.sqrt(since_reset)
    slopes = loans - values * (coupons.payment - dates)
    amounts = values, slopes, reset, np.abs(loans) * ~book.held
    return np.array([coupons.trade, dates, currencies, *amounts])


def _other_payments(book: Book, stack: MarketStack) -> Array:
    """The same rows. An FX option counts as half of its forward, and of others the end is known."""
    found = [(trade, book.ends[trade], 0, 0.0) for trade in [*book.others, *book.options]]
    for trade, (terms, _, payment) in book.fx_options.items():
        sides = (terms.buy_currency, terms.buy_amount), (terms.sell_currency, -terms.sell_amount)
        for code, amount in sides:
            currency = stack.codes.index(code)
            value = amount * stack.currencies[currency].values(np.array([payment]))[0, 0] / 2
            found.append((trade, payment, currency, value))
    return np.pad(np.reshape(found, (-1, 4)), [(0, 0), (0, 3)]).T
