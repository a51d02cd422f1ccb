"""What collateral agreements leave of the values of some netting sets, on a date's paths.

The last margin call is met on the date t, and leaves us with the collateral C. Then nobody pays
until the close-out at t + δ, when the trades and their unpaid flows are worth V'. With the initial
margin IM, the exposure is (V' - C - IM)⁺. What must be funded is V - C.

With daily calls that are met in full, C is what a call asks for on the date. Otherwise see
`held.py`.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.exposure.values import Values
from xvasens.numerics.linearised import Linearised
from xvasens.pricing.agreement import Collateral
from xvasens.pricing.readings import carry

# In place of a threshold that is infinite.
_UNREACHED = 1e17


class Agreements:
    """Those of S sets, all of one `Collateral.kind`. Values have the shape (R, S, m)."""

    def __init__(self, agreements: Sequence[Collateral]) -> None:
        self.kind = agreements[0].kind
        self._low, self._high = map(_column, zip(*(a.unsecured for a in agreements), strict=True))
        margins = [each.initial_margin for each in agreements if each.initial_margin]
        levels = scipy.special.ndtri([each.quantile for each in margins])
        self._margin_factor = _column(levels * np.sqrt(agreements[0].margin_period))
        self._margin_threshold = _column([each.threshold for each in margins])

    def asked(self, value: Linearised, cash: Linearised) -> Linearised:
        """What a call asks for, from the deflated value and that of a unit of cash."""
        low, high = self._low, self._high
        if (low == high).all():
            return value - cash * low if low.any() else value
        unsecured = np.minimum(np.maximum(value.value / cash.value, low), high)
        is_posted = ((unsecured == low) | (unsecured == high)).astype(np.float32)
        held = value.through(value.value, is_posted)
        return held - cash.through(unsecured * cash.value, unsecured * is_posted)

    def initial_margin(self, volatility: Linearised, cash: Linearised) -> Linearised:
        """IM = (z √δ · the deviation of V over a year - its threshold)⁺."""
        margin = volatility * self._margin_factor
        if self._margin_threshold.any():
            return (margin - cash * self._margin_threshold).clip(0)
        return margin


class Secured:
    """Some `values` under their `agreements`.

    `unit` is a unit of the cash, and `asked` is A(V). Both are deflated, as all amounts here are.
    """

    def __init__(self, values: Values, agreements: Agreements) -> None:
        kind, market = agreements.kind, values.market
        currency = market.place(kind.currency)
        self.unit = values.cash(currency)
        self.asked = agreements.asked(values.value, self.unit)
        close_out = replace(values.now, delay=kind.margin_period)
        self._value, self._closed_out = values.value, values.seen(close_out)
        self._growth = carry(market, close_out, currency) if currency and close_out.delay else 1.0
        self._margin = None
        if kind.has_initial_margin:
            self._margin = agreements.initial_margin(values.volatility(0), self.unit)

    def amounts(self, held: Linearised) -> dict[str, Linearised]:
        """What the payoffs of `routes.py` are made from, if this collateral is held."""
        funded = self._value - held
        at_risk = self._closed_out - held * self._growth
        found = {"borrowed": funded, "lent": funded, "collateral": held, "asked": self.asked}
        if not (margin := self._margin):
            return found | {"exposure": at_risk, "negative_exposure": at_risk}
        found["initial_margin"] = margin
        return found | {"exposure": at_risk - margin, "negative_exposure": at_risk + margin}

    def with_gap(self, gap: Linearised | Array) -> dict[str, Linearised]:
        """The same, if A(V) - C is this `gap`, in units of the cash."""
        return self.amounts(self.asked - self.unit * gap)


def _column(values: Sequence[float]) -> Array:
    """One term of S agreements: shape (S, 1)."""
    return np.clip(np.array(values, dtype=np.float32), -_UNREACHED, _UNREACHED)[:, None]
