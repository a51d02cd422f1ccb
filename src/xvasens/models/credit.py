"""A party's default: from the market's curve, as a CIR process (appendix A), or both."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError, require_number
from xvasens.base.messages import shown, suggestion
from xvasens.market.cds import CdsSpreads
from xvasens.market.hazards import Hazards, time_in_pieces
from xvasens.market.term_quotes import QUOTE_SHOCK
from xvasens.models.cir import Cir

_CIR_KEYS = [each.name for each in fields(Cir)]
LEVEL_SHOCK = 1e-4
# Hazard rates that lie within this of the lowest share in the level of the CIR process.
_NEAR_THE_LOWEST = 0.003
_LEAST_LEVEL = 1e-8


def _lowest(hazards: Array) -> Array:
    """The lowest hazard rate, or a weighted mean of those that nearly tie: (..., q) -> (...).

    The minimum itself has a kink on a flat curve, where the quotes' risks would not add up.
    """
    gaps = (hazards - hazards.min(axis=-1, keepdims=True)) / _NEAR_THE_LOWEST
    weights = np.maximum(1 - gaps**2, 0) ** 2
    return np.maximum(np.vecdot(weights, hazards) / weights.sum(axis=-1), _LEAST_LEVEL)


@dataclass(frozen=True, eq=False)
class DefaultPaths:
    """A random hazard rate on S dates of m paths, relative to its mean. No curve enters that.

    A path's survival is S(t) times `survival_ratios`, and its hazard rate is h(t) plus
    `excess_hazards`. Both have shape (L, S, m). If a quote moves the level of the CIR process, then
    L is 2, and the second entry has that level raised by `LEVEL_SHOCK`.
    """

    survival_ratios: Array
    excess_hazards: Array


@dataclass(frozen=True)
class Credit:
    """The hazard rate is that of `curve`, or y with dy = a (b - y) dt + ν √y dW_y, or y + φ(t).

    y(0) is `hazard`, a is `mean_reversion`, b is `long_run_hazard`, ν is `volatility`, and
    dW_y dW = ρ dt with the `correlation` ρ. Given both, the shift φ makes the survival
    probabilities those of the curve (CIR++). Then y(0) and b default to the curve's lowest hazard
    rate, which keeps φ from being negative. A `hazard` alone is a flat hazard rate.

    A `counterparty` keeps a netting set that happens to have its id from taking this credit.
    """

    loss_given_default: float
    hazard: float | None = None
    long_run_hazard: float | None = None
    mean_reversion: float | None = None
    volatility: float | None = None
    correlation: float = 0.0
    curve: Hazards | CdsSpreads | None = None
    counterparty: str | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        require_number("loss_given_default", self.loss_given_default, 0, 1)
        require_number("correlation", self.correlation, -1, 1)
        if not isinstance(self.curve, Hazards | CdsSpreads | None):
            raise InputError(f"curve must be Hazards or CdsSpreads, not {shown(self.curve)}")
        if self.curve or self.is_flat:
            _ = self.hazard_rates
        _ = self.process

    @cached_property
    def hazard_rates(self) -> Array:
        """The curve's hazard rate up to each of its q maturities."""
        shocks = np.zeros((1, len(self._curve.maturities)))
        return self._curve.fitted(self.loss_given_default, shocks)[0]

    def survival(self, time: ArrayLike) -> Array:
        """S(t), the probability of no default by a time."""
        return np.exp(-self._exponent(time))

    def shocked_survival(self, times: Array) -> Array:
        """S with each of the curve's q quotes raised by ΔK: shape (R,) -> (q, R)."""
        return np.exp(-self._shocked_rates @ time_in_pieces(self._curve.maturities, times).T)

    @cached_property
    def level_changes(self) -> Array:
        """How far the default y(0) and b move with each quote, per unit: shape (q,)."""
        return self.level_slopes(self._shocked_rates, QUOTE_SHOCK)

    def level_slopes(self, moved_rates: Array, step: float) -> Array:
        """The same, from the hazard rates once each quote has moved by a step: (q, q) -> (q,)."""
        is_default = self.process and None in (self.hazard, self.long_run_hazard)
        change = _lowest(moved_rates) - _lowest(self.hazard_rates)
        return change / step if is_default else np.zeros(change.size)

    @property
    def is_flat(self) -> bool:
        """Whether `hazard` is given alone, and so holds for ever."""
        given = [key for key in _CIR_KEYS if getattr(self, key) is not None]
        return given == ["hazard"] and not (self.curve or self.correlation)

    @property
    def is_random(self) -> bool:
        """Whether the hazard rate differs between paths."""
        return bool(self.volatility)

    @property
    def is_wrong_way(self) -> bool:
        """Whether default is correlated with rates, either way."""
        return self.is_random and bool(self.correlation)

    def default_paths(self, times: Array, normals: Array) -> DefaultPaths:
        """The paths on S dates from 0, from each step's variate of W_y: shape (S - 1, m)."""
        assert self.process is not None
        processes = [self.process]
        if self.curve and self.level_changes.any():
            processes.append(self._process_at(float(_lowest(self.hazard_rates)) + LEVEL_SHOCK))
        ratios, excess = np.empty((2, len(processes), times.size, normals.shape[1]))
        for level, process in enumerate(processes):
            hazards, integrals = process.paths(times, normals)
            ratios[level] = np.exp(process.exponent(times)[:, None] - integrals)
            excess[level] = hazards - process.forward_hazard(times)[:, None]
        return DefaultPaths(ratios, excess)

    @cached_property
    def process(self) -> Cir | None:
        """The CIR process y, with its defaults filled in, if there is one."""
        if self.is_flat:
            return None
        if not self.curve:
            return self._process_at(None)
        if not self.correlation and all(getattr(self, key) is None for key in _CIR_KEYS):
            return None
        return self._process_at(float(_lowest(self.hazard_rates)))

    def _process_at(self, level: float | None) -> Cir:
        """The process whose y(0) and b, unless they are given, are at a level."""
        given = {key: getattr(self, key) for key in _CIR_KEYS if getattr(self, key) is not None}
        if level is not None:
            given = {"hazard": level, "long_run_hazard": level} | given
        missing = ", ".join(key for key in _CIR_KEYS if key not in given)
        if missing:
            other = "" if self.curve else "; or give a curve, or a hazard alone"
            raise InputError(f"a random hazard rate also needs {missing}{other}")
        return Cir(**given)

    def _exponent(self, time: ArrayLike) -> Array:
        if self.process and not self.curve:
            return self.process.exponent(time)
        return time_in_pieces(self._curve.maturities, time) @ self.hazard_rates

    @property
    def _curve(self) -> Hazards | CdsSpreads:
        if self.hazard is not None and self.is_flat:
            require_number("hazard (0.02 means 2%)", self.hazard, 0, 1)
            return Hazards([1], [self.hazard])
        if self.curve is None:
            raise InputError("this credit has no curve")
        return self.curve

    @cached_property
    def _shocked_rates(self) -> Array:
        shocks = QUOTE_SHOCK * np.eye(self.hazard_rates.size)
        return self._curve.fitted(self.loss_given_default, shocks)


# One credit for every netting set, or one for each by name.
Credits = Credit | Mapping[str, Credit] | None


def checked_credits(credits: Credits, own: Credit | None) -> Credit | None:
    """Refuse what is no credit. Give the one, if any, that has the most need of paths."""
    given = list(credits.values()) if isinstance(credits, Mapping) else []
    if credits and not isinstance(credits, Mapping):
        given.append(credits)
    for credit in given:
        if not isinstance(credit, Credit):
            raise InputError(f"credit must be a Credit, or one for each name, not {shown(credit)}")
    if not isinstance(own, Credit | None):
        raise InputError(f"own_credit must be one Credit, not {shown(own)}")
    if own and own.correlation:
        raise InputError("own_credit: DVA takes our default as independent; leave out correlation")
    wrong_way = (credit for credit in given if credit and credit.is_wrong_way)
    return next(wrong_way, given[0] if given else None)


def credit_of(credits: Credits, netting_set: str = "", counterparty: str = "") -> Credit | None:
    """The credit of a netting set: the one under its own name, or else under its counterparty's."""
    if not isinstance(credits, Mapping):
        return credits
    if netting_set.isdigit() and counterparty in credits and netting_set in credits:
        is_anothers = credits[netting_set].counterparty not in (None, counterparty)
        return credits[counterparty if is_anothers else netting_set]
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
