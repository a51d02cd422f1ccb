"""The route without noise, for one netting set whose value hangs on one factor x.

Under the t-forward measure x(t) is normal. Write it as a point u of a lattice plus a small normal
rest. Given u, the value is then nearly normal, with a mean m and a deviation s that comes from that
rest and from the running coupons. So Bachelier's formula gives

    EE = Σ_u weight(u) · [m Φ(m / s) + s φ(m / s)].

The rest smooths the kink of V⁺ over a cell, which makes that sum as good as the integral.
Edgeworth's term adds its small skewness.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.base.schedule import SAME_DATE
from xvasens.exposure.routes import Means, Payoff, Request, Rest
from xvasens.models.gaussian import STEP, GaussianModel, slopes
from xvasens.numerics.normal import cdf, density
from xvasens.pricing.block import Positions
from xvasens.pricing.coefficients import Coefficients, Layout
from xvasens.pricing.functions import FunctionPricer

# In standard deviations: the lattice's reach, its spacing, and that for a function with kinks.
_REACH = 7.0
_SPACING = 0.14
_FINE_SPACING = 0.02
# The deviation of the rest, in spacings.
_REST = 0.65
_STEEPEST = 25.0
# A few stops are each a bond of the basis. More are interpolated between so many even ones a year,
# and between more if there are term rates, whose fixings are rough.
_STOPS_A_YEAR = {False: 6, True: 12}
_FEW_STOPS = 4
# The pillars reach to the next multiple of so many years, so that many sets have the same.
_YEARS = 3
_BISECTIONS = 44


class OnLattice:
    """A `Route` of one replica, for one set in the reporting currency, without collateral.

    With `own_stops`, each stop is a bond of the basis, however many they are.
    """

    replicas = 1

    def __init__(self, positions: Positions, horizon: float, own_stops: bool) -> None:
        self.positions = positions
        self._functions = [p for p in positions.pricers[0] if isinstance(p, FunctionPricer)]
        last = positions.book.maturity
        stops = positions.stops()
        has_term_rates = any(not np.isnan(each.payment).all() for _, each, _ in positions.bonds())
        most = _STOPS_A_YEAR[has_term_rates]
        if np.bincount(stops.astype(int)).max() > 2 * most and not own_stops:
            stops = np.union1d(np.arange(0, stops[-1], 1 / most), stops[-1])
        step = positions.market.model.short_step
        # A longer epoch saves steps, but each of its dates carries all its stopped bonds.
        self._epoch = step if step < 1 or stops.size > _FEW_STOPS * last else 3
        reach = _YEARS * np.ceil(last / _YEARS) + 1
        layout = Layout(np.append(stops, last + 1), reach, self._epoch, horizon)
        self._holdings = positions.holdings(layout)

    @property
    def fit_error(self) -> float:
        """See `Route`."""
        return max((each.fit_error for each in self._holdings), default=0.0)

    def steps(self, times: Array) -> Iterator[slice]:
        """See `Route`."""
        epochs = np.floor((times[:, 0] + SAME_DATE) / self._epoch)
        firsts = np.union1d(np.unique(epochs, return_index=True)[1], np.arange(0, len(times), 256))
        return map(slice, firsts, [*firsts[1:], len(times)])

    def means(self, request: Request) -> Means:
        """See `Route`."""
        market = self.positions.market
        times = request.times[:, 0]
        found = [each.on(times, slice(0, 1)) for each in self._holdings]
        coefficients = found[0] if found else None
        law = _Law(market.model, times, coefficients, 0)
        points = law.lattice(_FINE_SPACING if self._functions else _SPACING)
        stacks = [
            np.array(
                [
                    each.stack(t, x[:, None])
                    for t, x in zip(times.tolist(), law.states(points), strict=True)
                ]
            )
            for each in self._functions
        ]
        functions = sum(stacks, np.zeros((1, points.size, 1 + market.size)))
        discounts = market.whole(0, market.currencies[0].values(times))
        values = _Values(law, points, functions[..., 0], discounts[:, 0])

        levels = np.zeros((times.size, len(request.payoffs)))
        risks = np.zeros((times.size, request.with_risks, market.size))
        for place, payoff in enumerate(request.payoffs):
            levels[:, place], on_points, by_coefficient = values.of(payoff)
            if place >= request.with_risks:
                continue
            if coefficients:
                directions = coefficients.epoch.holdings.directions
                risks[:, place, directions] += np.vecmat(
                    by_coefficient, coefficients.slopes()[:, 0]
                )
            if stacks:
                risks[:, place] += np.vecmat(on_points, slopes(functions))
            if not isinstance(payoff, str):
                risks[:, place] -= levels[:, place, None] * slopes(np.log(discounts))
            if request.in_measures is not None:
                counted = request.in_measures[:, 0, 0, :, place]
                self._share(counted, coefficients, by_coefficient, on_points, stacks)

        for piece, each in enumerate(market.model.pieces if request.with_risks else ()):
            if each.motions == market.model.rates[0] and each.start < times[-1]:
                moved = values.in_law(_Law(market.model, times, coefficients, 1 + piece))
                for place, payoff in enumerate(request.payoffs[: request.with_risks]):
                    change = moved.of(payoff)[0] - levels[:, place]
                    risks[:, place, market.of_volatility.start + piece] += change / STEP
        count = len(law.loadings.T) + len(stacks) * points.size
        return Means(levels[:, None, None], risks[:, None, None], levels[:, None], count)

    def finish(self) -> Rest:
        """See `Route`."""
        return Rest(0.0, self._of_functions + self.positions.shares_of_bonds(self._holdings))

    _of_functions: Array | float = 0.0

    def _share(
        self,
        counted: Array,
        coefficients: Coefficients | None,
        by_coefficient: Array,
        on_points: Array,
        stacks: list[Array],
    ) -> None:
        """Note the shares of one payoff, which counts so much in each measure: shape (D, M)."""
        if coefficients:
            coefficients.pull(slice(0, 1), (counted[:, :, None] * by_coefficient[:, None])[:, None])
        shares = np.zeros((counted.shape[1], self.positions.owners.size))
        for pricer, stack in zip(self._functions, stacks, strict=True):
            shares[:, pricer.trade] = np.vecdot(on_points, stack[..., 0]) @ counted
        self._of_functions = self._of_functions + shares


class _Law:
    """On D dates, in one row of the model's stack: the logs of F bonds over the discount factor.

    Each has a `loading` on the standardised x(t), shape (D, F). Those of the stopped bonds, which
    come last, have a rest with the covariances `rests`. From the forward measure to that of the
    bank account, x moves by `drifts` deviations, and the rests by `rest_drifts`.
    """

    def __init__(
        self, model: GaussianModel, times: Array, coefficients: Coefficients | None, row: int
    ) -> None:
        motions = model.rates[0]
        now = model.moments(motions, times)[..., row]
        self.deviations = np.sqrt(now[:, 0, 0])
        per_deviation = 1 / np.maximum(self.deviations, 1e-100)[:, None]
        self.drifts = now[:, 0, 1:] * per_deviation
        self.amounts = coefficients.values[:, 0] if coefficients else np.zeros((times.size, 0))
        self.loadings = np.zeros(self.amounts.shape)
        self.rests, self.rest_drifts = np.zeros((times.size, 0, 0)), np.zeros(self.amounts.shape)
        if not coefficients:
            return
        _, durations = model.decays(motions, coefficients.maturities() - times[:, None])
        stops = coefficients.epoch.stops[coefficients.stopped]
        bonds = model.rate_loadings(motions, 0, coefficients.epoch.terms[coefficients.stopped])
        then = model.moments(motions, stops)[..., row]

        def covariances(others: Array, dates: Array, moments: Array) -> Array:
            """Of k sums on some dates with the stopped bonds. It is that of the earlier date."""
            gaps = dates[:, None] - stops
            theirs = model.forecast(motions, others[:, None], np.maximum(gaps, 0))
            ours = model.forecast(motions, bonds, np.maximum(-gaps, 0))
            earlier = np.where((gaps < 0)[..., None, None], moments[:, None], then)
            return np.vecdot(theirs, np.matvec(earlier, ours))

        with_state = covariances(np.array([[1.0, 0]]), times, now) + now[:, 0, 1:]
        with_integral = covariances(np.array([[0, 1.0]]), times, now) + now[:, 1, 1:]
        stopped = with_state * per_deviation
        self.loadings = np.hstack([-durations[..., 0] * self.deviations[:, None], stopped])
        self.rests = covariances(bonds, stops, then) - stopped[:, :, None] * stopped[:, None]
        self.rests += with_integral[:, :, None] + (with_integral - now[:, 1, 1:])[:, None]
        self.rest_drifts[:, durations.shape[1] :] = with_integral - stopped * self.drifts

    def lattice(self, spacing: float) -> Array:
        """Points that cover every bond's own measure, and that of the bank account."""
        centres = np.concatenate([self.loadings.ravel(), self.drifts.ravel(), [0]])
        steepest = np.abs(centres).max()
        if steepest > _STEEPEST:
            raise InputError(
                f"a long bond changes by a factor of exp({steepest:.0f}) for each standard "
                "deviation of the short rate, which cannot be valued; check the model's "
                "volatility and mean reversion"
            )
        spacing /= np.ceil(steepest / 2 + 0.5)
        first, last = (centres.min() - _REACH) / spacing, (centres.max() + _REACH) / spacing
        return spacing * np.arange(np.floor(first), last + 1)

    def states(self, points: Array) -> Array:
        """x(t) less its forward mean, at the points: shape (D, G)."""
        return np.outer(self.deviations, points)


@dataclass(frozen=True, eq=False)
class _Values:
    """The mean and deviation of P(0,t) V at G `points`. Users' `functions` add (D or 1, G)."""

    law: _Law
    points: Array
    functions: Array
    discounts: Array

    def in_law(self, law: _Law) -> "_Values":
        """The same points in another model, where they are other states."""
        growth = law.deviations / np.maximum(self.law.deviations, 1e-100) - 1
        moves = self._function_slopes * self.points * growth[:, None]
        return _Values(law, self.points, self.functions + moves, self.discounts)

    def of(self, payoff: Payoff) -> tuple[Array, Array, Array]:
        """A payoff's mean, (D,), and its derivatives by each point's value and each coefficient."""
        if not isinstance(payoff, str):
            return self._quantile(payoff)
        means, deviations, skews, with_bonds = self._moments
        side = {"exposure": 1, "negative_exposure": -1}[payoff]
        distances = np.clip(side * means / deviations, -40, 40)
        weights = self._weights(np.zeros((1, 1)))
        in_the_money = weights * cdf(distances)
        at_kink = weights * density(distances)
        time_values = deviations * (side - skews * distances / 6)
        level = np.vecdot(in_the_money, means) + np.vecdot(at_kink, time_values)
        on_points = in_the_money + side * at_kink * skews * (distances**2 - 1) / 6
        by_variance = np.where(deviations > 1e-90, side * at_kink / deviations, 0)
        return (
            level,
            on_points,
            np.matvec(self._bonds, on_points) + np.matvec(with_bonds, by_variance),
        )

    def _quantile(self, level: float) -> tuple[Array, Array, Array]:
        """The value that V stays under with this chance, under the bank-account measure."""
        law = self.law
        means, deviations, skews, with_bonds = self._moments
        drifts = law.rest_drifts + self._rest**2 * law.drifts * law.loadings
        means = means + np.vecmat(law.amounts * drifts, self._bonds)
        weights = self._weights(law.drifts)
        deviations = deviations + 1e-9 * np.abs(means)  # today there is no spread to search in
        scale = np.vecdot(weights, deviations)
        low = np.zeros(len(means))
        high = np.arcsinh(np.maximum((means + 9 * deviations).max(axis=1), 0) / scale)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            distances = np.clip(((scale * np.sinh(middle))[:, None] - means) / deviations, -9, 9)
            chances = cdf(distances - skews * (distances**2 - 1) / 6)
            is_under = np.vecdot(weights, chances) < level
            low, high = np.where(is_under, middle, low), np.where(is_under, high, middle)
        # The quantile moves as the mean of V does among the states that are at it.
        near = weights * density(distances) * (np.abs(distances) < 9) / deviations
        near *= ((low > 0) / self.discounts / (near.sum(axis=1) + 1e-300))[:, None]
        by_variance = np.where(deviations > 1e-90, near * distances / deviations, 0)
        by_coefficient = np.matvec(self._bonds, near) + np.matvec(with_bonds, by_variance)
        return scale * np.sinh(low) / self.discounts, near, by_coefficient

    @property
    def _rest(self) -> float:
        return _REST * float(self.points[1] - self.points[0])

    def _weights(self, centres: Array) -> Array:
        """The points stand for the rest's complement, whose variance is a little under 1."""
        weights = np.exp(
            -((self.points - centres * (1 - self._rest**2)) ** 2) / (2 - 2 * self._rest**2)
        )
        return weights / weights.sum(axis=1, keepdims=True)

    @cached_property
    def _bonds(self) -> Array:
        """The mean of each bond at each point, shape (D, F, G)."""
        loadings = self.law.loadings[..., None]
        return np.exp(loadings * (self.points - loadings * (1 - self._rest**2) / 2))

    @cached_property
    def _function_slopes(self) -> Array:
        return np.gradient(self.functions, self.points[1] - self.points[0], axis=1)

    @cached_property
    def _moments(self) -> tuple[Array, Array, Array, Array]:
        """Given each point: V's mean, deviation and skewness, (D, G), and its covariances with the
        bonds, (D, F, G). For lognormal bonds the third moment is 3 Σ value · Cov(V, log bond)².
        """
        law = self.law
        values = law.amounts[..., None] * self._bonds
        rises = np.vecmat(law.loadings, values) + self._function_slopes
        with_logs = law.loadings[..., None] * (self._rest**2 * rises)[:, None]
        stopped = slice(values.shape[1] - law.rests.shape[1], None)
        with_logs[:, stopped] += np.expm1(law.rests) @ values[:, stopped]
        moments = values * with_logs
        variances = moments.sum(axis=1) + self._rest**2 * rises * self._function_slopes
        deviations = np.sqrt(np.maximum(variances, 0)) + 1e-100
        skews = np.clip(3 * np.vecdot(moments.mT, with_logs.mT) / deviations**3, -0.3, 0.3)
        return values.sum(axis=1) + self.functions, deviations, skews, with_logs * self._bonds
