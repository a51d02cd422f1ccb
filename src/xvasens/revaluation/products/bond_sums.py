"""The one pricer of linear trades: a sum of zero-coupon bonds (section 6).

A known amount is a bond. A floating coupon is a known amount too, plus a loan that grows at the
short rate from its start. Until then the loan is a bond to its start, and after that it counts with
its mean given the state. Under the paper's `reset_now` it is then worth its amount, so that a
floating leg is N (1 - P(t,T)).
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.market.curve import Curve
from xvasens.models.currencies import Model
from xvasens.models.hull_white import HullWhite
from xvasens.pricing.bonds import split
from xvasens.pricing.stack import CurrencyStack, MarketStack
from xvasens.revaluation.paths.blocks import gaussian
from xvasens.revaluation.paths.view import MarginPeriod
from xvasens.revaluation.products.running import Loans, Surprise
from xvasens.trades.flow_table import Coupons, Flows, Kind

ALL_MARKETS = slice(None)

# Exponentials are formed in pieces that stay in the processor's cache.
_AT_ONCE = 100_000
_FEWEST_STATES = 32
# Flows that cancel leave this share of their sizes.
_ROUNDING = 1e-14
# An exponent at which a bond is exactly 0.
_GONE = 1e4


def present_values(flows: Flows, rate: HullWhite, curves: Curve) -> tuple[Array, Array]:
    """Of each flow's known amount and of its loan, in their own currency: two of shape (C, K)."""
    rows = np.arange(len(curves))
    stack = CurrencyStack(rows, curves, rows, np.ones(rows.size), 0 * rows)
    market = MarketStack(("",), (stack,), gaussian(Model((rate,))), rows.size - 1)
    known, loans = split(flows, market, 0)
    return known.T, loans.T


def path_fixings(coupons: Coupons) -> Array:
    """From when each floating coupon depends on the path: if compounded, from its start."""
    return np.where(coupons.compounded, coupons.index_start, coupons.fixing)


def netted(flows: Flows) -> Flows:
    """With those of the same terms as one. An FRA is not linear in its amounts, and stays alone."""
    coupons = flows.coupons
    terms = [path_fixings(coupons), coupons.index_start, coupons.index_end, coupons.index]
    terms += [coupons.compounded, flows.kind, (flows.kind == Kind.FRA) * flows.leg]
    order, firsts = _groups(coupons.payment, *(np.array(terms) * (coupons.notional != 0)))
    merged = flows[order[firsts]]
    merged.coupons.amount[:] = np.add.reduceat(coupons.amount[order], firsts)
    merged.coupons.notional[:] = np.add.reduceat(coupons.notional[order], firsts)
    return merged


@dataclass(frozen=True, eq=False)
class BondSum:
    """V_i(t,x) = Σ_j v_ij / P_i(0,t) · exp(-B_j x - c_j), and such a term for each running loan.

    The J bonds have these `maturities`, and the present `values` v, shape (C, J). Each is held
    until its entry of `ends`, which are in order. The values of `loans` are present ones too, but
    with `reset_now` they are amounts.
    """

    rate: HullWhite
    curves: Curve
    ends: Array
    maturities: Array
    values: Array
    loans: Loans
    reset_now: bool

    @classmethod
    def of(cls, flows: Flows, reset_now: bool, rate: HullWhite, curves: Curve) -> "BondSum":
        """An FRA is a bond to its settlement and one to its period's end. Both go at the first."""
        coupons = flows.coupons
        known, lent = present_values(flows, rate, curves)
        is_fra = flows.still_open(Kind.FRA)
        starts = np.where(is_fra, coupons.payment, coupons.index_start)
        repaid = coupons.payment + is_fra * (coupons.index_end - coupons.index_start)
        ends, maturities = np.append(coupons.payment, starts), np.append(repaid, starts)
        order, firsts = _groups(ends, maturities)
        each = np.hstack([known, lent])[:, order]
        values, sizes = np.add.reduceat([each, np.abs(each)], firsts, axis=2)
        # Where one period's principal meets the next one's, nothing is left to price.
        is_left = (np.abs(values) > _ROUNDING * sizes).any(axis=0)
        bonds = order[firsts[is_left]]

        loans = Loans(path_fixings(coupons), starts, coupons.payment, coupons.compounded, lent)
        loans = loans.where((coupons.notional != 0) & ~is_fra)
        if reset_now:
            loans = loans.scaled(1 / curves.discount(loans.start))
        values = values.compress(is_left, axis=1)
        return cls(rate, curves, ends[bonds], maturities[bonds], values, loans, reset_now)

    def __call__(self, times: Array, states: Array, markets: slice = ALL_MARKETS) -> Array:
        """See `Pricer`."""
        step = max(4 * _AT_ONCE // (self.ends.size * states.shape[1] + 1), 1)
        values = np.empty((times.size, len(range(len(self.values))[markets]), states.shape[1]))
        for first in range(0, times.size, step):
            some = slice(first, first + step)
            discounts, cash, groups = _terms(self, tuple(times[some].tolist()))
            values[some] = cash[:, markets, None]
            for terms in groups:
                terms.add_to(values[some], states[some], markets)
            values[some] /= discounts[:, markets, None]
        return values

    def without_loans(self) -> "BondSum":
        """What a close-out values at its own state. The rest is `unpaid`."""
        return replace(self, loans=self.loans.where(False))

    def unpaid(self, period: MarginPeriod, states: Array) -> tuple[Array, Array]:
        """The bonds that end in a margin period, and the loans, at N states of its start t.

        Returns their value at t, shape (C, N), and the kernel of their move, (C, N, U). From its
        fixing on, a term loan moves as a bond to its payment does, and not as one to its start.
        """
        time = period.start
        due = slice(*self.ends.searchsorted([time + SAME_DATE, period.end + SAME_DATE]))
        loans = self.loans
        loans = loans.where((loans.fixing < period.end) & (loans.payment > time + SAME_DATE))
        discounts = self.curves.discount([time])
        if self.reset_now:
            of_loans, loadings = loans.values * discounts, np.zeros(len(loans))
        else:
            of_loans, loadings = loans.values, loans.given_state(self.rate, time)[2]
        loadings = np.append(self.rate.loading(self.maturities[due] - time), loadings)
        prices = np.exp(-np.outer(states, loadings) - self.rate.convexity(time, loadings))
        values = (np.hstack([self.values[:, due], of_loans]) / discounts)[:, None] * prices

        longer = period.bond(loans.payment, period.end) - period.bond(loans.start, period.end)
        longer *= 1 - period.before(loans.fixing)
        longer[loans.compounded | self.reset_now] = 0
        kernels = np.vstack([period.bond(self.maturities[due], self.ends[due]), longer])
        is_held = np.append(np.ones(self.ends[due].size), loans.start < time + SAME_DATE)
        return values @ is_held, values @ kernels


# The checks of an error come back to a few dates, for each method.
@lru_cache(maxsize=128)
def surprise(time: float, *held: tuple[BondSum, int]) -> Surprise | None:
    """That of the running loans of some books, each with its sign; None if nothing is uncertain."""
    parts = []
    for book, sign in held:
        if not book.reset_now:
            loans = book.loans
            is_running = (loans.start < time + SAME_DATE) & (loans.payment > time + SAME_DATE)
            loans = loans.where(is_running & (loans.fixing < time - SAME_DATE))
            parts += [loans.scaled(sign / book.curves.discount([time]))] if len(loans) else []
    found = Surprise(book.rate, Loans.joined(parts), time) if parts else None
    return None if not found or found.is_cancelled else found


class _Terms(NamedTuple):
    """Σ_j weights_ij exp(-B_j x - c_j) on r dates. `exponents` are B and c, shape (r, 2, T).

    `weights` have the shape (r, C, T), or (1, C, T) if all dates share them. The exponentials are
    the cost, and one set of them serves all C markets.
    """

    weights: Array
    exponents: Array

    def add_to(self, sums: Array, states: Array, markets: slice) -> None:
        """Add the sums at m states, shape (r, m), to an array of the shape (r, C, m)."""
        variables = np.full((*states.shape, 2), -1.0)
        variables[..., 0] = -states
        count = self.weights.shape[2]
        step = max(_AT_ONCE // (count + 1), _FEWEST_STATES)
        for first in range(0, states.shape[1] if count else 0, step):
            bonds = variables[:, first : first + step] @ self.exponents
            sums[..., first : first + step] += (
                self.weights[:, markets] @ np.exp(bonds, out=bonds).mT
            )


# A quadrature comes back to each date several times.
@lru_cache(maxsize=16)
def _terms(book: BondSum, dates: tuple[float, ...]) -> tuple[Array, Array, list[_Terms]]:
    """On r dates: P(0,t) and the present value of any cash, each (r, C); and all the rest."""
    rate = book.rate
    times = np.array(dates)[:, None]
    after = times + SAME_DATE
    discounts = book.curves.discount(times[:, 0]).T

    first = book.ends.searchsorted(after.min())
    loadings = rate.loading(np.maximum(book.maturities[first:] - times, 0))
    convexities = np.where(book.ends[first:] < after, _GONE, rate.convexity(times, loadings))
    bonds = _Terms(book.values[None, :, first:], np.stack([loadings, convexities], axis=1))

    loans = book.loans.where((book.loans.start < after.max()) & (book.loans.payment > after.min()))
    is_running = (loans.start < after) & (loans.payment > after)
    if book.reset_now:
        return discounts, is_running @ loans.values.T * discounts, [bonds]

    # A date that has fewer running loans than another is filled up with some of no value.
    places = np.argsort(~is_running, axis=1, kind="stable")[:, : is_running.sum(axis=1).max()]
    is_real = np.take_along_axis(is_running, places, axis=1)
    loans = loans.take(places)
    loadings = np.where(is_real, loans.given_state(rate, times)[2], 0)
    exponents = np.stack([loadings, rate.convexity(times, loadings)], axis=1)
    running = _Terms((loans.values * is_real).swapaxes(0, 1), exponents)
    return discounts, np.zeros(discounts.shape), [bonds, running]


def _groups(*keys: Array) -> tuple[Array, Array]:
    """The order by some times or numbers, and the places in it at which any of them changes."""
    rounded = np.rint(np.array(keys) / SAME_DATE)
    order = np.lexsort(rounded[::-1])
    return order, np.flatnonzero(np.diff(rounded[:, order], prepend=-1).any(axis=0))
