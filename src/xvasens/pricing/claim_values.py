"""The values of `claims.py` on the paths.

A claim that has begun to stop is *running*, and is valued on each path from its own past. All
others lie *ahead*, and are functions of the date's state alone. So many of them cost little: a few
span all the linear ones, and caplets are valued on a grid of the short rate.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.models.gaussian import slopes
from xvasens.models.normals import Lognormals, Normals, Term
from xvasens.models.states import Paths, State
from xvasens.models.vegas import Basis
from xvasens.models.views import View
from xvasens.numerics.linearised import Linearised, forgetting, pull_back, total
from xvasens.numerics.normal import density, quick_cdf
from xvasens.numerics.spanning import spanning
from xvasens.numerics.sums import into_rows, over_paths
from xvasens.pricing.claims import Claims
from xvasens.pricing.readings import Gathered, Worth, by_nudges, lognormal_sum, normal
from xvasens.pricing.stack import MarketStack
from xvasens.pricing.tables import Grid

# What `Claims.terms` gives.
Stages = list[tuple[Term, Array]]

# So many flows times paths are valued at once, and up to so many are kept for the pass back.
_AT_ONCE = 260_000
_KEPT = 4_000_000
# An option that is decided keeps this share of its variance, which smooths the decision.
_KEPT_VARIANCE = 1e-4
# The grid of the short rate reaches so many deviations. It needs so many caplets and years.
_GRID = Grid((128,))
_REACH = 5.0
_FEWEST_ON_A_GRID = 3
_EARLIEST_ON_A_GRID = 0.05
_FEWEST_TO_SPAN = 20
# Claims are spanned under the law of so many years later, which has a variance even today.
_SPANNED_AHEAD = 0.05


class ClaimPricer:
    """A `Pricer` of `claims` that depend on some `currencies`: all options, or none."""

    def __init__(self, market: MarketStack, currencies: Sequence[int], claims: Claims) -> None:
        self._market, self._currencies = market, currencies
        self.motions = market.model.motions(currencies)
        self.are_options = bool(np.isfinite(claims.expiry).any())
        self._flows, claims = claims, claims if self.are_options else claims.netted()
        first_stops = np.minimum(claims.stops.min(axis=1), claims.expiry)
        first_stops = np.minimum(first_stops, claims.payment)
        order = np.argsort(first_stops, kind="stable")
        self.claims, self._first_stops = claims[order], first_stops[order]
        self.dates = self.claims.payment
        if self.are_options:
            decided = self.claims.until_expiry()
            times = decided.stops.T[:, None]
            states = [State(market.model, self.motions, t, np.zeros(0), None) for t in times]
            self._variances = _ratio_variances(decided.terms(states))[0]

    def read(self, view: View, linear: object, motion: int | None = None) -> Linearised | None:
        """See `Pricer`."""
        if motion is None:
            return view.once(self, lambda: self._value(view))
        if len(self._currencies) == 1 and motion in view.model.exchanges[self._currencies[0]]:
            return self.read(view, linear)
        return by_nudges(partial(self.read, linear=linear), view, motion)

    def today(self) -> Worth:
        """See `Pricer`. That of options is the reading of one path at rest."""
        if not self.are_options:
            flows = self._flows
            stacks = flows.values.sum(axis=1) * (flows.payment > SAME_DATE)[:, None]
            return Worth.of_trades(flows.trade, stacks)._replace(flow=flows.flow)
        view = View(Paths(self._market.model), np.zeros(1))
        places = np.arange(self.dates.size)[None]
        value, terms, amounts = self._priced(view, places, self.dates[places] > SAME_DATE)
        gathered = Gathered(self._market, view.paths, sets=1, kinds=1)
        pull_back([(value, np.ones((1, 1, 1, 1)))], gathered)
        values = (amounts[0, :, 0] * terms.partials[0, :, 0]).reshape(places.size, -1).sum(axis=1)
        return Worth(self.claims.trade, self.claims.flow, values, gathered.risks()[0, 0, 0])

    def exercised(self, view: View) -> Array:
        """Σ a Φ(d₁) over the running options: the first term of Black's formula. Shape (R, m).

        Once an option is decided, V's derivatives hang on this, and its slopes no longer show it.
        """
        places, counts = self._running_places(view)
        found = np.zeros(view.paths.shape, dtype=np.float32)
        for some in _parts(places.shape[1], found.size):
            _, terms, amounts = self._priced(view, places[:, some], counts[:, some])
            found += np.vecmat(amounts[:, 0::2, 0], terms.partials[:, 0::2])
        return found

    def _value(self, view: View) -> Linearised | None:
        return total([self._ahead(view), self._in_turn(view, *self._running_places(view))])

    def _begun(self, view: View) -> Array:
        """The number of claims that are no longer ahead, in each replica."""
        return self._first_stops.searchsorted(view.times + view.delay + SAME_DATE)

    def _running_places(self, view: View) -> tuple[Array, Array]:
        """Those of the running claims in each replica, and which of them count."""
        begun = self._begun(view)
        is_unpaid = self.dates[: begun[-1]] > view.times[:, None] + SAME_DATE
        return _picked(is_unpaid & (np.arange(begun[-1]) < begun[:, None]))

    def _ahead(self, view: View) -> Linearised | None:
        begun = self._begun(view)
        places = np.arange(begun[0], self.dates.size)[None]
        is_ahead = places >= begun[:, None]
        if self.are_options:
            has_one_factor = (
                len(self._currencies) == len(view.model.rates[self._currencies[0]]) == 1
            )
            is_worth_a_grid = (
                places.size >= _FEWEST_ON_A_GRID and view.times[0] > _EARLIEST_ON_A_GRID
            )
            if has_one_factor and is_worth_a_grid:
                return self._from_a_table(view, places, is_ahead)
        elif places.size >= _FEWEST_TO_SPAN and (value := self._spanned(view, places[0], is_ahead)):
            return value
        return (
            self._in_turn(view, places, is_ahead, view.state(self.motions)) if places.size else None
        )

    def _spanned(self, view: View, places: Array, is_ahead: Array) -> Linearised | None:
        """The claims are martingales, so weights that serve in the last replica serve in all."""
        state, claims = view.state(self.motions), self.claims[places].one_by_one()
        is_ahead = np.repeat(is_ahead, 2, axis=1)

        def found() -> tuple[Array, Array] | None:
            loadings = claims.loadings_at(view.model, self.motions, state.times[-1]).sum(
                axis=(1, 2)
            )
            moments = view.model.moments(self.motions, state.times[-1] + _SPANNED_AHEAD)
            return spanning(loadings, moments[0, ..., 0])

        if not (span := replace(view, nudge=None).once((self, "span"), found)):
            return None
        chosen, weights = span
        last = is_ahead.sum(axis=0) - 1
        weights = weights * (last >= 0)[:, None]
        cells = np.maximum(last, 0)[:, None] * chosen.size + np.arange(chosen.size)
        amounts = claims.sign[:, None] * claims.values[:, 0]
        by_last = into_rows(cells, weights, len(is_ahead) * chosen.size, amounts)
        summed = by_last.reshape(len(is_ahead), chosen.size, -1)[::-1].cumsum(axis=0)[::-1]

        def owners(pulls: Array) -> tuple[Array, Array]:
            so_far = pulls.reshape(len(is_ahead), -1, *pulls.shape[1:]).sum(axis=1).cumsum(axis=0)
            return claims.trade, amounts[:, :1] * np.vecmat(weights, so_far[last])

        logs = _logs(claims[chosen[None]].terms([state]))
        return lognormal_sum(Lognormals.exponentials(view.paths, logs), summed, owners)

    def _from_a_table(self, view: View, places: Array, is_ahead: Array) -> Linearised:
        """The value is exp(x_FX - I) f(x), and f is the value on a grid of x where those are 0."""
        model, (currency,) = view.model, self._currencies
        state = view.state(self.motions)
        factor = 2 * self.motions.index(model.rates[currency][0])
        deviations = np.sqrt(state.moments[..., factor, factor, :1]) + 1e-9
        cells = deviations * 2 * _REACH / len(_GRID.points)

        def table() -> Linearised | None:
            points = np.zeros((*state.moments.shape[:3], len(_GRID.points)), dtype=np.float32)
            points[:, :, factor] = cells * _GRID.points.T
            return self._in_turn(
                view, places, is_ahead, replace(state, values=points, simulated=None)
            )

        on_grid = replace(view, nudge=None).once((self, "table"), table)
        assert on_grid
        bond = model.bond_loadings(self.motions, currency, np.zeros((1, 1, 1)))
        to_cells = (np.eye(2 * len(self.motions))[factor] / cells)[:, :, None]
        no_shifts = np.zeros((1, 1, 1 + len(model.pieces)))
        log, place = (normal(Normals((Term(state, each),), no_shifts)) for each in (bond, to_cells))
        return log.exp() * _GRID.look_up(on_grid, [place])

    def _in_turn(
        self,
        view: View,
        places: Array,
        counts: Array,
        state: State | None = None,
    ) -> Linearised | None:
        """The flows at some `places`, shape (R or 1, J), where they count; a few at a time."""
        points = state.values[..., 0, 0, :].size if state else math.prod(view.paths.shape)

        def priced(some: slice) -> list[Linearised]:
            return [self._priced(view, places[:, some], counts[:, some], state)[0]]

        makers = [partial(priced, some) for some in _parts(places.shape[1], points)]
        is_kept = places.shape[1] * points <= _KEPT
        return total((each() if is_kept else forgetting(each))[0] for each in makers)

    def _priced(
        self,
        view: View,
        places: Array,
        counts: Array,
        state: State | None = None,
    ) -> tuple[Linearised, Lognormals, Array]:
        """The value, and its terms and amounts. With a `state`, all stages are on that one."""
        claims = self.claims[places]
        amounts = (claims.sign * counts)[..., None, None] * claims.values
        trades = np.repeat(claims.trade, amounts.shape[2], axis=1)
        amounts = amounts.reshape(len(amounts), -1, amounts.shape[-1])

        def terms_of(own: Claims) -> Stages:
            if state:
                return own.terms([state])
            now = view.state(self.motions)
            stages = np.moveaxis(own.stops, -1, 0)
            return own.terms(
                [now if np.isinf(s).all() else view.stopped(self.motions, s) for s in stages]
            )

        def owners(pulls: Array) -> tuple[Array, Array]:
            shares = (pulls * amounts[..., :1]).reshape(-1, pulls.shape[-1])
            return np.broadcast_to(trades, pulls.shape[:2]).ravel(), shares

        terms = terms_of(claims)
        if not self.are_options:
            found = Lognormals.exponentials(view.paths, _logs(terms))
            return lognormal_sum(found, amounts, owners), found, amounts
        has_expired = counts & (claims.expiry < view.times[:, None] + view.delay)
        decisions = (
            terms_of(claims.until_expiry()) if (has_expired & (claims.flow < 0)).any() else None
        )
        found, back = _black(view, claims, terms, decisions, self._variances[places], amounts)
        value = lognormal_sum(found, amounts, owners)
        return Linearised(value.value, (value, lambda weights: weights), back=back), found, amounts


def _black(
    view: View,
    claims: Claims,
    terms: Stages,
    decisions: Stages | None,
    variances: Array,
    amounts: Array,
) -> tuple[Lognormals, Callable[[Array, Gathered], None]]:
    """Black's formula for the claims a and b of each option: a Φ(± d₁) + b Φ(± d₂), with

        d₁,₂ = log |a / b| / s ± s / 2,     ± the sign of a,

    and s² what log |a / b| has left of its `variances` until expiry. Returns each claim's exp(L)
    times its chance, and the pass back through the chances. The formula is stationary in d₁ and d₂,
    unless it is paid after expiry: then a and b go on moving, and the `decisions` do not.
    """
    logs = _logs(terms)
    exponents = logs.values()
    lognormals = np.exp(exponents)
    decided = _logs(decisions) if decisions else None
    exponents = decided.values() if decided else exponents

    first, second = np.moveaxis(claims.values, 2, 0)
    left = variances - (1 - _KEPT_VARIANCE) * _ratio_variances(decisions or terms)
    deviations = np.sqrt(np.maximum(left, 1e-20))
    with np.errstate(divide="ignore", invalid="ignore"):
        moneyness = np.where(first * second < 0, np.log(np.abs(first / second)), 1e3)
    direction = np.sign(np.where(first[..., :1] == 0, second[..., :1], first[..., :1]))
    todays, precision = deviations[..., :1], exponents.dtype
    per_ratio = (direction / todays).astype(precision)
    log_ratios = exponents[:, 0::2] - exponents[:, 1::2]
    upper = (log_ratios + (moneyness[..., :1] + todays**2 / 2).astype(precision)) * per_ratio
    lower = upper - (direction * todays).astype(precision)
    partials = np.empty_like(lognormals)
    np.multiply(lognormals[:, 0::2], quick_cdf(upper), out=partials[:, 0::2])
    np.multiply(lognormals[:, 1::2], quick_cdf(lower), out=partials[:, 1::2])

    def back(weights: Array, gathered: Gathered) -> None:
        if not (gathered.vegas or decided):
            return
        sizes = amounts[..., :1].astype(precision)
        of_first = sizes[:, 0::2] * lognormals[:, 0::2] * density(np.clip(upper, -12, 12))
        # ∂V/∂s = |a| φ(d₁)
        by_deviation = over_paths(weights, of_first) * direction[:, None].mT
        gathered.add(by_deviation @ slopes(deviations)[:, None], gathered.market.of_volatility)
        if decided:
            of_second = sizes[:, 1::2] * lognormals[:, 1::2] * density(np.clip(lower, -12, 12))
            by_ratio = (of_first + of_second) * per_ratio
            sums = over_paths(weights, by_ratio)
            gathered.add(sums @ slopes(moneyness)[:, None])
            if gathered.vegas:
                both = Basis(Lognormals(view.paths, decided, np.repeat(by_ratio, 2, axis=1)))
                sides = np.tile([1.0, -1.0], by_ratio.shape[1])[None, None]
                gathered.vegas.of_sums(both, sides, weights, np.repeat(sums, 2, axis=-1))

    return Lognormals(view.paths, logs, partials), back


def _logs(terms: Stages) -> Normals:
    shifts = sum(term.covariances(term.loadings / 2 + later) for term, later in terms)
    return Normals(tuple(term for term, _ in terms), np.asarray(shifts))


def _ratio_variances(terms: Stages) -> Array:
    """Var (L of an option's first claim - L of its second), as a stack: (R or 1, J, 1 + K)."""
    variances = np.zeros(1)
    for (state, loadings), later in terms:
        ratio = loadings[:, :, 0::2] - loadings[:, :, 1::2]
        later_ratio = later[:, :, 0::2] - later[:, :, 1::2]
        variances = variances + Term(state, ratio).covariances(ratio + 2 * later_ratio)
    return variances


def _parts(count: int, points: int) -> list[slice]:
    """So many flows, cut into those that are valued at once on so many points."""
    at_once = max(_AT_ONCE // points, 1)
    return [slice(first, first + at_once) for first in range(0, count, at_once)]


def _picked(flags: Array) -> tuple[Array, Array]:
    """Each row's flagged places, padded to one length, and which of them are real: (R, J) twice."""
    rows, flagged = flags.nonzero()
    counts = np.bincount(rows, minlength=len(flags))
    is_real = np.arange(counts.max()) < counts[:, None]
    places = np.full(is_real.shape, flagged[0] if flagged.size else 0)
    places[is_real] = flagged
    return places, is_real
