"""Hazard rates that reprice par spreads of credit default swaps."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import InputError, require_number, require_positive
from xvasens.base.schedule import periods
from xvasens.market.conventions.calendars import calendar
from xvasens.market.conventions.day_counts import accrual_a_year
from xvasens.market.conventions.days import DAYS_A_YEAR, add_months, day_of, days_at
from xvasens.market.conventions.tenors import When, months_and_days
from xvasens.market.curve import Curve
from xvasens.market.hazards import HIGHEST_HAZARD, time_in_pieces
from xvasens.market.term_quotes import UnfitQuoteError, put_in_order, quote_label, tenor_end
from xvasens.numerics.quadrature import panel_rule
from xvasens.numerics.roots import newton

_ROUNDING = 1e-14
# The last Newton step of a hazard rate. The error that is left is about its square.
_SETTLED = 1e-10
_SETTLEMENT_DAYS = 3
_CURVES_AT_A_TIME = 100


@dataclass(frozen=True)
class CdsSpreads:
    """Par spreads of credit default swaps that start today, valued on the curve `discount`.

    The premium is paid in arrears on a schedule rolled back from the maturity, and what has accrued
    of it is paid on default, as is the protection. With `today` they are standard contracts,
    as ISDA's model values them, and a tenor ends on the `standard_maturity`.
    """

    maturities: Sequence[When]
    spreads: Sequence[float]
    discount: Curve
    payments_per_year: float = 4
    _: KW_ONLY
    today: date | None = None

    def __post_init__(self) -> None:
        put_in_order(self, "maturity", ["maturities", "spreads"], standard_maturity)
        for maturity, spread in zip(self.maturities, self.spreads, strict=True):
            require_number(f"the {quote_label(maturity)} spread (0.01 means 100 bp)", spread, 0, 5)
        if not isinstance(self.discount, Curve) or self.discount.zero_rates.ndim != 1:
            raise InputError("discount must be one curve, such as build_curve(quotes)")
        require_positive("payments_per_year", self.payments_per_year, limits.PAYMENTS_PER_YEAR)

    @property
    def swaps(self) -> list["QuotedCds"]:
        """The quoted swaps, in order of maturity."""
        return self._swaps_on(self.discount)

    def _swaps_on(self, discount: Curve) -> list["QuotedCds"]:
        terms = self.payments_per_year, discount, self.today
        counts = range(1, len(self.maturities) + 1)
        return [_quoted_cds(tuple(map(float, self.maturities[:count])), *terms) for count in counts]

    def fitted(self, loss_given_default: float, shocks: Array) -> Array:
        """The hazard rates once `shocks` are added to the q quotes: shape (C, q) -> (C, q).

        Each follows from those before it. Under a shock it may fall below 0.
        """
        if not loss_given_default:
            cause = "spreads imply no hazard rate if the loss given default is 0"
            raise UnfitQuoteError(cause, self.maturities[0])
        hazards = self._fits.get((loss_given_default, shocks.tobytes()))
        if hazards is None:
            hazards = self._bootstrapped(self.spreads + shocks, loss_given_default)
        for quote, rates in enumerate(hazards.T):
            if not (rates <= HIGHEST_HAZARD).all():
                raise self._unfit(quote, f"above {HIGHEST_HAZARD:.0%}", "high")
            if rates.min() < -_ROUNDING and not shocks.any():
                raise self._unfit(quote, "below 0", "low")
        return hazards if shocks.any() else np.maximum(hazards, 0)

    @cached_property
    def _fits(self) -> dict[tuple[float, bytes], Array]:
        """What `fit_together` has already found, by loss given default and shocks."""
        return {}

    def _bootstrapped(self, spreads: Array, loss_given_default: float) -> Array:
        hazards = np.zeros(spreads.shape)
        for quote, swap in enumerate(self.swaps):
            earlier = hazards[:, :quote]
            hazards[:, quote] = swap.par_hazards(earlier, spreads[:, quote], loss_given_default)
        return hazards

    def par_spreads(self, hazards: Array, loss_given_default: float, discounts: Curve) -> Array:
        """The spreads that some hazard rates give on each of a stack of C curves: shape (q, C)."""
        spreads = []
        for swap in self._swaps_on(discounts):
            protection, annuity = swap.legs(hazards)
            spreads.append(loss_given_default * protection / annuity)
        return np.array(spreads)

    def _unfit(self, quote: int, needed: str, fault: str) -> UnfitQuoteError:
        maturity = self.maturities[quote]
        spread = self.spreads[quote]
        beside = " beside the shorter ones" if quote else ""
        return UnfitQuoteError(
            f"the {quote_label(maturity)} spread of {1e4 * spread:g} bp is too {fault}{beside}: "
            f"it needs a hazard rate {needed}",
            maturity,
        )


def fit_together(curves: Iterable[tuple[CdsSpreads, float]], shock: float = 0.0) -> None:
    """Fit many curves, each with its loss given default, so that `fitted` has its answer ready.

    That is the answer without a shock; or with a `shock` to each quote in turn. Curves on the same
    maturities are bootstrapped as one array, which is many times quicker than one by one.
    """
    alike = defaultdict(list)
    for curve, loss in curves:
        terms = tuple(curve.maturities), curve.discount, curve.payments_per_year, curve.today
        alike[loss, terms].append(curve)
    for (loss, (maturities, *_)), group in alike.items():
        shocks = shock * np.eye(len(maturities)) if shock else np.zeros((1, len(maturities)))
        for first in range(0, len(group), _CURVES_AT_A_TIME) if loss else ():
            some = group[first : first + _CURVES_AT_A_TIME]
            hazards = some[0]._bootstrapped(np.vstack([c.spreads + shocks for c in some]), loss)
            for curve, own in zip(some, np.split(hazards, len(some)), strict=True):
                curve._fits[loss, shocks.tobytes()] = own


def standard_maturity(today: date, years: float) -> date:
    """Contracts roll on 20 March and 20 September, and run their tenor from three months later.

    A tenor that is no whole number of quarters is no standard contract, and counts from today.
    """
    months = int(months_and_days(years)[0])
    if not months or months % 3:
        return tenor_end(today, years)
    rolls = (date(year, month, 20) for year in (today.year - 1, today.year) for month in (3, 9))
    return tenor_end(max(roll for roll in rolls if roll <= today), years + 0.25)


@dataclass(frozen=True, eq=False)
class QuotedCds:
    """One swap, as sums over m points u of a quadrature for default and over its p premiums.

    With the hazard rate y and the survival probability S, default has the density y(u) S(u), and

        protection = Σ_u y(u) S(u) default_discounts(u)
        annuity    = Σ_u y(u) S(u) default_discounts(u) accrued(u) + Σ_j S(T_j) coupons_j - rebate

    `to_defaults` and `to_coupons`, shapes (m, k) and (p, k), say how long each of the swap's k
    hazard rates has held by those times. `piece` is the rate that holds at each u.
    """

    to_defaults: Array
    piece: Array
    default_discounts: Array
    accrued: Array
    to_coupons: Array
    coupons: Array
    rebate: Array | float

    def legs(self, hazards: Array) -> tuple[Array, Array]:
        """The values of 1 paid on default and of a spread of 1. Later hazard rates are ignored."""
        hazards = hazards[: self.to_defaults.shape[1]]
        density = hazards[self.piece] * np.exp(-self.to_defaults @ hazards)
        defaults = density * self.default_discounts
        premiums = self.coupons @ np.exp(-self.to_coupons @ hazards)
        return defaults.sum(axis=-1), defaults @ self.accrued + premiums - self.rebate

    def par_hazards(self, earlier: Array, spreads: Array, loss_given_default: float) -> Array:
        """The last hazard rate that makes the swap worth 0 in each of C markets.

        `earlier` has the shape (C, k - 1), and `spreads` (C,). The value to the buyer rises with
        that rate. If no rate up to `HIGHEST_HAZARD` is enough, the result lies above it.
        """
        spreads = spreads[:, None]
        on_default = self.default_discounts * (loss_given_default - spreads * self.accrued)
        is_last = self.piece == earlier.shape[1]

        def value_and_slope(last: Array) -> tuple[Array, Array]:
            hazards = np.column_stack([earlier, last])
            per_hazard = np.exp(-hazards @ self.to_defaults.T) * on_default
            defaults = hazards[:, self.piece] * per_hazard
            premiums = np.exp(-hazards @ self.to_coupons.T) * spreads * self.coupons
            values = defaults.sum(axis=1) - premiums.sum(axis=1) + spreads[:, 0] * self.rebate

            default_slopes = per_hazard @ is_last - defaults @ self.to_defaults[:, -1]
            premium_slopes = -premiums @ self.to_coupons[:, -1]
            return values, default_slopes - premium_slopes

        bound = np.full(len(earlier), 2.0 * HIGHEST_HAZARD)
        with np.errstate(all="ignore"):
            return newton(value_and_slope, np.zeros(len(earlier)), -bound, bound, _SETTLED)


class _Premiums(NamedTuple):
    """A swap's p periods in years from today, shape (p,). The first may have begun."""

    starts: Array
    ends: Array
    payments: Array


def _standard_premiums(maturity: float, months: int, today: date) -> _Premiums:
    """The periods of a standard contract. A day's time is its end, so a period starts a day early.

    They turn on the business day on or after the 20th, and the last includes the maturity itself.
    """
    business = calendar("WEEKENDS")
    last = int(days_at(maturity, today))
    count = int(12 * maturity / months) + 3
    turns = business.advance(add_months(last, months * np.arange(-count, 1)), 0)
    # The first period is the one that holds tomorrow.
    first = turns[:-1].searchsorted(day_of(today) + 1, side="right") - 1
    starts = turns[first:-1] - 1
    ends = np.append(starts[1:], last)
    days = np.array([starts, ends, turns[first + 1 :]])
    return _Premiums(*(days - day_of(today)) / DAYS_A_YEAR)


@lru_cache(maxsize=limits.MARKET_QUOTES)
def _quoted_cds(
    maturities: tuple[float, ...], payments_per_year: float, discount: Curve, today: date | None
) -> QuotedCds:
    """The swap to the last of the maturities. Counterparties share it."""
    accrual = accrual_a_year("ACT/360") if today else 1
    if today and 12 % payments_per_year == 0:
        premiums = _standard_premiums(maturities[-1], round(12 / payments_per_year), today)
        # The buyer pays the first coupon in full, and gets back what had accrued by today.
        settlement = calendar("WEEKENDS").advance(day_of(today), _SETTLEMENT_DAYS)
        settlement_time = (settlement - day_of(today)) / DAYS_A_YEAR
        rebate = -premiums.starts[0] * accrual * discount.discount(settlement_time)
        # The day of default accrues in full, which adds half a day on average.
        rest_of_day = 0.5 / DAYS_A_YEAR
    else:
        _, starts, ends = periods(0.0, maturities[-1], payments_per_year)
        premiums = _Premiums(starts, ends, ends)
        rebate = 0.0
        rest_of_day = 0.0

    times, weights = panel_rule(np.union1d(np.maximum(premiums.starts, 0), maturities))
    period = premiums.starts.searchsorted(times) - 1
    return QuotedCds(
        to_defaults=time_in_pieces(maturities, times),
        piece=np.searchsorted(maturities[:-1], times),
        default_discounts=weights * discount.discount(times),
        accrued=accrual * (times + rest_of_day - premiums.starts[period]),
        to_coupons=time_in_pieces(maturities, premiums.ends),
        coupons=accrual * (premiums.ends - premiums.starts) * discount.discount(premiums.payments),
        rebate=rebate,
    )
