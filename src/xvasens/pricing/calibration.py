"""Fit a piecewise-constant η to at-the-money swaptions.

A swaption depends only on the pieces of η before its expiry, so each quote in turn fixes one piece.
The square of its normal volatility is nearly linear in their squares, which makes Newton's method
settle in a few steps.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.market.build import build_curve
from xvasens.market.curve import Curve
from xvasens.market.quotes import Quotes, checked_forward_curves
from xvasens.market.term_quotes import QUOTE_SHOCK, UnfitQuoteError
from xvasens.models.calibrated import CalibratedHullWhite, Repriced, SwaptionQuotes
from xvasens.models.gaussian import STEP, slopes
from xvasens.models.hull_white import HIGHEST_VOLATILITY, HullWhite, SecondFactor
from xvasens.models.joint import joint_model
from xvasens.pricing.quoted_swaption import QuotedSwaption, quoted_swaptions, swaption_index
from xvasens.pricing.second_factor_fit import SecondFactorFit
from xvasens.pricing.stack import MarketStack

_LOWEST_VOLATILITY = 1e-5
# The share of a quote within which it counts as repriced, and the steps that this may take.
_REPRICED = 1e-10
_NEWTON_STEPS = 12
# A rise can leave no variance for the next piece. The first of these that does is the shock.
_SHOCKS = [sign * QUOTE_SHOCK / 10**power for power in range(4) for sign in (1, -1)]


def calibrate(
    swaptions: SwaptionQuotes,
    quotes: Quotes,
    mean_reversion: float,
    *,
    forward_curves: Mapping[str, Quotes] | None = None,
    today: date | None = None,
    index: str = "",
    vega: bool = True,
    second_factor: SecondFactor | Literal["fit"] | None = None,
    matrix: Sequence[SwaptionQuotes] = (),
) -> CalibratedHullWhite:
    """The model that reprices the swaptions, in the market that an `Experiment` would be given.

    η is flat up to each expiry, and after the last. The swaps are on `index`: by default that of
    the one forward curve, or else of `quotes`. With `vega`, a run with this model also gives its
    sensitivities to each swaption quote.

    `matrix` has further quotes, one entry for each tenor, whose errors the model reports. With
    `second_factor="fit"`, the second factor is the one that makes those errors least.
    """
    for each in swaptions, *(matrix if isinstance(matrix, Sequence) else [None]):
        if not isinstance(each, SwaptionQuotes):
            raise InputError(
                "swaptions must be SwaptionQuotes, and matrix a list of them, not "
                + type(swaptions if each is swaptions else matrix).__name__
            )
    today = today or quotes.today or swaptions.today
    model = HullWhite(mean_reversion, 0)
    # The convexity of futures depends on η, and η a little on the curve, so the fit is repeated.
    # Each pass cuts the error by the share of a swap rate that is convexity, well under 1%.
    for _ in range(3):
        quotes = quotes.in_market(today, model)
        forwards = checked_forward_curves(forward_curves or {}, quotes, today, model)
        index = swaption_index(index, quotes, forwards)
        curve = build_curve(quotes, forward_curves=forwards)
        level = quoted_swaptions(swaptions, index, quotes, forwards)
        others = _Others(matrix, swaptions, index, forwards.get(index, quotes), curve)
        if second_factor == "fit":
            shape = _fitted_shape(swaptions, level, others, mean_reversion)
        else:
            shape = HullWhite(mean_reversion, 0, second_factor=second_factor)
        fitted = _Fit(swaptions, level, curve, shape).model(today, index, vega)
        model = fitted = replace(
            fitted, others=others.repriced(fitted), fits_second_factor=second_factor == "fit"
        )
        if not any(each.needs_model for each in (quotes, *forwards.values())):
            break
    return fitted


class _Others:
    """The quotes of a `matrix` that are not among those of the `level`, on a `curve`."""

    def __init__(
        self,
        matrix: Sequence[SwaptionQuotes],
        level: SwaptionQuotes,
        index: str,
        quotes: Quotes,
        curve: Curve,
    ) -> None:
        taken = set(zip(level.expiries, level.tenors, strict=True))
        rows = {
            row for q in matrix for row in zip(q.expiries, q.tenors, q.normal_vols, strict=True)
        }
        others = (row for row in rows if row[:2] not in taken)
        self.rows = sorted(others, key=lambda row: (float(row[0]), row[1:]))
        self.options = [QuotedSwaption(*row[:2], index, quotes) for row in self.rows]
        self.curve = curve

    def market(self, model: HullWhite) -> MarketStack:
        """The curve with a model."""
        horizon = max((option.time for option in self.options), default=1)
        return MarketStack.of_one_curve(self.curve, joint_model([model], horizon))

    def repriced(self, model: HullWhite) -> tuple[Repriced, ...]:
        """Each quote with what the exact pricer makes of it."""
        market = self.market(model)
        return tuple(
            Repriced(*row, float(option.normal_vols(market, 0)[0]), option.time)
            for row, option in zip(self.rows, self.options, strict=True)
        )


def _fitted_shape(
    swaptions: SwaptionQuotes, level: list[QuotedSwaption], others: _Others, mean_reversion: float
) -> HullWhite:
    """A model without a level yet, whose second factor fits the `others` best."""
    quoted = np.array([*swaptions.normal_vols, *(row[2] for row in others.rows)])
    one_factor = HullWhite(mean_reversion, 0)
    search = SecondFactorFit(level + others.options, quoted, len(level), others.market(one_factor))
    rough = search.best()
    shape = replace(one_factor, second_factor=rough)
    model = _Fit(swaptions, level, others.curve, shape).model(None, "", vega=False)
    exact = [*model.model_normal_vols, *(each.model_normal_vol for each in others.repriced(model))]
    search.correct(rough, np.array(exact), np.atleast_1d(model.volatility))
    return replace(one_factor, second_factor=search.best_near(rough))


class _Fit:
    """The pieces of η for some `quotes`, in a model with the other parameters of the `shape`."""

    def __init__(
        self, quotes: SwaptionQuotes, options: list[QuotedSwaption], curve: Curve, shape: HullWhite
    ) -> None:
        self._quotes, self._options, self._curve, self._shape = quotes, options, curve, shape
        self._expiries = np.array([option.time for option in options])
        for position in np.flatnonzero(np.diff(self._expiries) <= 0).tolist():
            raise self._unfit(position + 1, f"expires no later than {quotes.name(position)}")

    def model(self, today: date | None, index: str, vega: bool) -> CalibratedHullWhite:
        count = self._expiries.size
        squares = np.zeros(0)
        normal_vols = []
        jacobian = np.zeros((count, count))
        for position in range(count):
            squares, normal_vol, jacobian[position, : position + 1] = self._next_piece(squares)
            normal_vols.append(normal_vol)
        model = self._stepped(squares)
        shocked = [self._shocked(squares, jacobian, position) for position in range(count) if vega]
        return CalibratedHullWhite(
            model.mean_reversion,
            model.volatility,
            model.volatility_times,
            second_factor=model.second_factor,
            swaptions=self._quotes,
            model_normal_vols=tuple(normal_vols),
            today=today,
            index=index,
            exercise_times=tuple(self._expiries.tolist()),
            variances=tuple(model.state_variance(self._expiries).tolist()),
            shocks=tuple(shock for shock, _ in shocked),
            shocked=tuple(each for _, each in shocked),
        )

    def _next_piece(self, earlier: Array) -> tuple[Array, float, Array]:
        """All η² so far, the next quote's volatility in the model, and its square's gradient."""
        position = earlier.size
        target = self._quotes.normal_vols[position]
        lowest, highest = _LOWEST_VOLATILITY**2, (HIGHEST_VOLATILITY / (1 + STEP)) ** 2
        # A negative mean reversion makes long rates move more than η, so the start is lower.
        tenor = self._quotes.tenors[position]
        squares = np.append(earlier, (target * min(tenor / self._shape.loading(tenor), 1)) ** 2)
        for _ in range(_NEWTON_STEPS):
            model = joint_model([self._stepped(squares)], self._expiries[position], moved=[0])
            with np.errstate(all="ignore"):
                stack = self._options[position].normal_vols(
                    MarketStack.of_one_curve(self._curve, model), 0
                )
                gradient = slopes(stack**2) / (2 * squares)
                gap = target**2 - stack[0] ** 2
            if abs(gap) < _REPRICED * target**2:
                return squares, float(stack[0]), gradient
            if gap < 0 and squares[-1] == lowest and position:
                raise self._unfit(
                    position,
                    f"is too low: after {self._quotes.name(position - 1)}, even a volatility of 0 "
                    f"gives {1e4 * stack[0]:.1f} bp. Check both quotes, or raise the mean "
                    "reversion",
                )
            if not (np.isfinite(gap) and gradient[-1]) or (gap > 0 and squares[-1] == highest):
                break
            squares[-1] = np.clip(squares[-1] + gap / gradient[-1], lowest, highest)
        if abs(gap) < _REPRICED**0.5 * target**2:
            return squares, float(stack[0]), gradient
        raise self._unfit(
            position,
            f"is too high: with the mean reversion {self._shape.mean_reversion:g}, no volatility "
            f"up to {HIGHEST_VOLATILITY:.0%} reaches it",
        )

    def _shocked(self, squares: Array, jacobian: Array, position: int) -> tuple[float, HullWhite]:
        """The model with one quote shocked, for the methods that take a difference quotient."""
        quote = self._quotes.normal_vols[position]
        moves = np.linalg.solve(jacobian, np.arange(squares.size) == position)
        for shock in _SHOCKS:
            moved = squares + moves * ((quote + shock) ** 2 - quote**2)
            if _LOWEST_VOLATILITY**2 < moved.min() <= moved.max() < HIGHEST_VOLATILITY**2:
                return shock, self._stepped(moved)
        raise self._unfit(position, "can move neither up nor down and still be fitted, for a vega")

    def _stepped(self, squares: Array) -> HullWhite:
        times = self._expiries[: squares.size - 1].tolist()
        return replace(self._shape, volatility=np.sqrt(squares).tolist(), volatility_times=times)

    def _unfit(self, position: int, cause: str) -> UnfitQuoteError:
        quote = f"{self._quotes.name(position)} at {1e4 * self._quotes.normal_vols[position]:g} bp"
        return UnfitQuoteError(f"{quote} {cause}", self._quotes.expiries[position])
