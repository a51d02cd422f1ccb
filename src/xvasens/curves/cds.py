"""Hazard rates that reprice par spreads of credit default swaps."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import InputError, require_number, require_positive
from xvasens.base.schedule import periods
from xvasens.curves.curve import Curve
from xvasens.curves.hazards import HIGHEST_HAZARD, time_in_pieces
from xvasens.curves.term_quotes import UnfitQuoteError, put_in_order
from xvasens.numerics.quadrature import panel_rule

_NEWTON_STEPS, _REPRICED = 60, 1e-14


@dataclass(frozen=True)
class CdsSpreads:
    """Par spreads of credit default swaps that start today, valued on the curve `discount`.

    The premium is paid in arrears on a schedule rolled back from the maturity, and what has accrued
    of it is paid on default, as is the protection. A year accrues `accrual` times the spread:
    365 / 360 for ACT/360.
    """

    maturities: Sequence[float]
    spreads: Sequence[float]
    discount: Curve
    payments_per_year: float = 4
    accrual: float = 1.0

    def __post_init__(self) -> None:
        put_in_order(self, "maturity", ["maturities", "spreads"])
        for maturity, spread in zip(self.maturities, self.spreads, strict=True):
            require_number(f"the {maturity:g}-year spread (0.01 means 100 bp)", spread, 0, 5)
        if not isinstance(self.discount, Curve) or self.discount.zero_rates.ndim != 1:
            raise InputError("discount must be one curve, such as build_curve(quotes)")
        require_positive("payments_per_year", self.payments_per_year, limits.PAYMENTS_PER_YEAR)
        require_number("accrual", self.accrual, 0.9, 1.1)

    def fitted(self, loss_given_default: float, shocks: Array) -> Array:
        """The hazard rates once `shocks` are added to the q quotes: shape (C, q) -> (C, q).

        Each follows from those before it. Under a shock it may fall below 0.
        """
        if not loss_given_default:
            raise InputError("spreads imply no hazard rate if the loss given default is 0")
        premiums, hazards = self.accrual * (self.spreads + shocks), np.zeros(shocks.shape)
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
            f"the {maturity:g}-year spread of {1e4 * spread:g} bp is too {fault}{beside}: "
            f"it needs a hazard rate {needed}",
            maturity,
        )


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
