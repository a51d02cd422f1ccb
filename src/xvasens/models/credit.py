"""A party's default: from the market's curve, as a CIR process (appendix A), or both."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError, require_number
from xvasens.base.messages import shown, suggestion
from xvasens.curves.cds import CdsSpreads
from xvasens.curves.hazards import Hazards, time_in_pieces
from xvasens.curves.term_quotes import QUOTE_SHOCK
from xvasens.models.cir import Cir

_CIR_KEYS = [each.name for each in fields(Cir)]


@dataclass(frozen=True)
class Credit:
    """The hazard rate is that of `curve`, or y with dy = a (b - y) dt + ν √y dW_y, or y + φ(t).

    y(0) is `hazard`, a is `mean_reversion`, b is `long_run_hazard`, ν is `volatility`, and
    dW_y dW = ρ dt with the `correlation` ρ. Given both, the shift φ makes the survival
    probabilities those of the curve (CIR++). Then y(0) and b default to the curve's lowest hazard
    rate, which keeps φ from being negative.
    """

    loss_given_default: float
    hazard: float | None = None
    long_run_hazard: float | None = None
    mean_reversion: float | None = None
    volatility: float | None = None
    correlation: float = 0.0
    curve: Hazards | CdsSpreads | None = None

    def __post_init__(self) -> None:
        require_number("loss_given_default", self.loss_given_default, 0, 1)
        require_number("correlation", self.correlation, -1, 1)
        if not isinstance(self.curve, Hazards | CdsSpreads | None):
            raise InputError(f"curve must be Hazards or CdsSpreads, not {shown(self.curve)}")
        if self.curve:
            _ = self.hazard_rates
        _ = self._process

    @cached_property
    def hazard_rates(self) -> Array:
        """The curve's hazard rate up to each of its q maturities."""
        shocks = np.zeros((1, len(self._curve.maturities)))
        return self._curve.fitted(self.loss_given_default, shocks)[0]

    def survival(self, time: ArrayLike) -> Array:
        """S(t), the probability of no default by a time."""
        return np.exp(-self._exponent(time))

    def survival_changes(self, times: Array) -> Array:
        """(S_j / S - 1) / ΔK, with quote j of the curve raised by ΔK: shape (R,) -> (q, R).

        Only φ moves, so a path's own survival changes by the same share.
        """
        spent = time_in_pieces(self._curve.maturities, times)
        return np.expm1(-self._hazard_changes @ spent.T) / QUOTE_SHOCK

    @property
    def is_random(self) -> bool:
        """Whether the hazard rate differs between paths."""
        return bool(self.volatility)

    def survival_paths(self, times: Array, normals: Array) -> Array:
        """Survival on S dates from 0, shape (S, m), from each step's variate of W_y: (S - 1, m)."""
        if self._process is None:
            return np.repeat(self.survival(times)[:, None], normals.shape[-1], axis=1)
        exponents = self._process.path_exponents(times, normals)
        if self.curve:
            exponents += (self._exponent(times) - self._process.exponent(times))[:, None]
        return np.exp(np.negative(exponents, out=exponents), out=exponents)

    def _exponent(self, time: ArrayLike) -> Array:
        if self._process and not self.curve:
            return self._process.exponent(time)
        return time_in_pieces(self._curve.maturities, time) @ self.hazard_rates

    @property
    def _curve(self) -> Hazards | CdsSpreads:
        if self.curve is None:
            raise InputError("this credit has no curve")
        return self.curve

    @cached_property
    def _hazard_changes(self) -> Array:
        shocks = QUOTE_SHOCK * np.eye(self.hazard_rates.size)
        return self._curve.fitted(self.loss_given_default, shocks) - self.hazard_rates

    @cached_property
    def _process(self) -> Cir | None:
        given = {key: getattr(self, key) for key in _CIR_KEYS if getattr(self, key) is not None}
        if self.curve:
            if not given and not self.correlation:
                return None
            if 0 < (lowest := float(self.hazard_rates.min())) <= 1:
                given = {"hazard": lowest, "long_run_hazard": lowest} | given
        if missing := ", ".join(key for key in _CIR_KEYS if key not in given):
            other = "" if self.curve else "; or give a curve of hazards or spreads"
            raise InputError(f"a random hazard rate also needs {missing}{other}")
        return Cir(**given)


# One credit for every netting set, or one for each by name.
Credits = Credit | Mapping[str, Credit] | None


def checked_credits(credits: Credits, own: Credit | None) -> Credit | None:
    """Refuse what is no credit. Give the one, if any, that has the most need of paths."""
    given = list(credits.values()) if isinstance(credits, Mapping) else [credits] * bool(credits)
    for credit in given:
        if not isinstance(credit, Credit):
            raise InputError(f"credit must be a Credit, or one for each name, not {shown(credit)}")
    if not isinstance(own, Credit | None):
        raise InputError(f"own_credit must be one Credit, not {shown(own)}")
    if own and own.correlation:
        raise InputError("own_credit: DVA takes our default as independent; leave out correlation")
    wrong_way = (credit for credit in given if credit and credit.is_random and credit.correlation)
    return next(wrong_way, given[0] if given else None)


def credit_of(credits: Credits, netting_set: str = "", counterparty: str = "") -> Credit | None:
    """The credit of a netting set: the one under its own name, or else under its counterparty's."""
    if not isinstance(credits, Mapping):
        return credits
    for name in (netting_set, counterparty):
        if name in credits:
            return credits[name]
    if netting_set or counterparty:
        hint = suggestion(counterparty or netting_set, credits)
        raise InputError(f"credit: the netting set {shown(netting_set)} has no credit curve{hint}")
    if len(credits) == 1:
        return next(iter(credits.values()))
    raise InputError(
        f"credit: there are curves for {len(credits):,} counterparties, but the trades name none; "
        "give them a netting_set or counterparty"
    )
