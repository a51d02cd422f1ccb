"""A user's own valuation function as a portfolio."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base import limits
from xvasens.base.arrays import Array
from xvasens.base.faults import InputError, require_positive
from xvasens.base.schedule import SAME_DATE
from xvasens.curves.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.products.fixings import Fixings
from xvasens.products.portfolio import Pricer


@dataclass(frozen=True)
class CustomProduct:
    """`value(time, rates, curve)` gives the product's value at `time` for each short rate r(t).

    `rates` has shape (m,), and so has the result. `curve` is today's curve, base or shocked, and
    `HullWhite.bond(curve, time, maturity, rates)` gives bond prices on it. From `maturity` on, the
    product is worth nothing and `value` is not called.
    """

    value: Callable[[float, Array, Curve], ArrayLike]
    maturity: float
    netting_set: str = field(default="", kw_only=True)
    id: str = field(default="", kw_only=True, compare=False)

    def __post_init__(self) -> None:
        if not callable(self.value):
            raise InputError(f"value must be a function (time, rates, curve), not {self.value!r}")
        require_positive("maturity", self.maturity, limits.YEARS)

    def pricer(self, model: HullWhite, curves: Curve) -> Pricer:
        """See `Portfolio`."""
        return partial(self._values, model, [curves[row] for row in range(len(curves))])

    def fixings(self, curves: Curve) -> Fixings:
        """None: the function sees the short rate alone."""
        return Fixings.joined([], len(curves))

    def _values(self, model: HullWhite, curves: list[Curve], time: float, states: Array) -> Array:
        values = np.zeros((len(curves), states.size))
        if time >= self.maturity - SAME_DATE:
            return values
        name = getattr(self.value, "__name__", "the valuation function")
        for row, curve in zip(values, curves, strict=True):
            rates = states + model.mean_rate(curve, time)
            result = np.asarray(self.value(time, rates, curve), dtype=float)
            if result.shape not in (states.shape, ()):
                raise InputError(
                    f"{name} returned shape {result.shape} at time {time:g}, "
                    f"but must return one value per rate: shape {states.shape}"
                )
            row[:] = result
            if not np.isfinite(row).all():
                at = np.argmin(np.isfinite(row))
                raise InputError(f"{name} returned {row[at]} at time {time:g}, rate {rates[at]:g}")
        return values
