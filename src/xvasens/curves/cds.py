"""Hazard rates that reprice par spreads of credit default swaps."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date
from functools import lru_cache

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import InputError, require_number, require_positive
from xvasens.base.schedule import periods
from xvasens.curves.conventions.day_counts import accrual_a_year
from xvasens.curves.conventions.tenors import When, months_and_days
from xvasens.curves.curve import Curve
from xvasens.curves.hazards import HIGHEST_HAZARD, time_in_pieces
from xvasens.curves.term_quotes import UnfitQuoteError, put_in_order, quote_label, tenor_end
from xvasens.numerics.quadrature import panel_rule

_NEWTON_STEPS, _REPRICED = 60, 1e-14


@dataclass(frozen=True)
class CdsSpreads:
    """Par spreads of credit default swaps that start today, valued on the curve `discount`.

    The premium is paid in arrears on a schedule rolled back from the maturity, and what has accrued
    of it is paid on default, as is the protection. With `today` they are standard contracts:
    the premium accrues ACT/360, and a tenor ends on the `standard_maturity`.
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

    def fitted(self, loss_given_default: float, shocks: Array) -> Array:
        """The hazard rates once `shocks` are added to the q quotes: shape (C, q) -> (C, q).

        Each follows from those before it. Under a shock it may fall below 0.
        """
        if not loss_given_default:
            cause = "spreads imply no hazard rate if the loss given default is 0"
            raise UnfitQuoteError(cause, self.maturities[0])
        accrual = accrual_a_year("ACT/360") if self.today else 1
        premiums, hazards = accrual * (self.spreads + shocks), np.zeros(shocks.shape)
        for count in range(1, len(self.maturities) + 1):
            swap = _swap(tuple(self.maturities[:count]), self.payments_per_year, self.discount)
            rates = swap.solve(hazards[:, : count - 1], premiums[:, count - 1], loss_given_default)
            if not (rates <= HIGHEST_HAZARD).all():
                raise self._unfit(count, f"above {HIGHEST_HAZARD:.0%}", "high")
            if not shocks.any() and rates[0] < -_REPRICED:
                raise self._unfit(count, "below 0", "low")
            hazards[:, count - 1] = rates
        return hazards if shocks.any() else np.maximum(hazards, 0)

    def _unfit(self, count: int, needed: str, fault: str) -> UnfitQuoteError:
        maturity, spread = self.maturities[count - 1], self.spreads[count - 1]
        beside = " beside the shorter ones" * (count > 1)
        return UnfitQuoteError(
            f"the {quote_label(maturity)} spread of {1e4 * spread:g} bp is too {fault}{beside}: "
            f"it needs a hazard rate {needed}",
            maturity,
        )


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
class _Swap:
    """One swap as sums over m times u: points of a quadrature for default, and payment dates.

    To the buyer it is worth Σ S(u) (y(u) (LGD `paid` - s `accrued`) - s `coupons`).
    """

    spent: Array
    piece: Array
    paid: Array
    accrued: Array
    coupons: Array

    def solve(self, earlier: Array, premiums: Array, loss: float) -> Array:
        """The last hazard rate that makes it worth 0, for each of C curves; infinite if none does.

        The value rises and is concave in that rate, so Newton's method climbs to it from below.
        """
        hazards = np.column_stack([earlier, np.zeros(len(earlier))])
        on_default = loss * self.paid - np.outer(premiums, self.accrued)
        coupons, is_last = np.outer(premiums, self.coupons), self.piece == earlier.shape[1]
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_STEPS):
                survival = np.exp(-hazards @ self.spent.T)
                terms = survival * (hazards[:, self.piece] * on_default - coupons)
                values = terms.sum(axis=1)
                slopes = (survival * on_default) @ is_last - terms @ self.spent[:, -1]
                hazards[:, -1] -= values / slopes
                if np.abs(values).max() < _REPRICED:
                    return hazards[:, -1]
        return np.full(len(earlier), np.inf)


@lru_cache(maxsize=limits.MARKET_QUOTES)
def _swap(maturities: tuple[float, ...], payments_per_year: float, discount: Curve) -> _Swap:
    """The swap to the last of the maturities. Counterparties share it."""
    _, starts, ends = periods(0.0, maturities[-1], payments_per_year)
    points, weights = panel_rule(np.union1d(starts, maturities))
    times = np.concatenate([points, ends])
    discounts = discount.discount(times)
    paid = discounts * np.pad(weights, (0, ends.size))
    return _Swap(
        spent=time_in_pieces(maturities, times),
        piece=np.searchsorted(maturities[:-1], times),
        paid=paid,
        accrued=paid * (times - starts[starts.searchsorted(times, "right") - 1]),
        coupons=discounts * np.pad(ends - starts, (points.size, 0)),
    )
