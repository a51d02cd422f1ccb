"""Payoffs on the paths of one date: their means, and the weights that begin their pass back."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.routes import Payoff
from xvasens.exposure.undecided import Bands
from xvasens.exposure.values import Values
from xvasens.numerics.linearised import Linearised, pull_back
from xvasens.numerics.quantiles import Ranked

# Where options are exercised, a value below this share of the gross amounts is a rounded 0.
_ROUNDING = 2e-6
# A quantile's risks come from the paths whose ranks are within this share of it. Where options
# are exercised they also hang on the few paths at a boundary, so more are taken.
_NEAR_A_QUANTILE = {False: 0.01, True: 0.05}


# By the name of a payoff, what it is the positive or negative part of, or the whole of.
Amounts = Mapping[str, Linearised]
_WHOLE = "collateral", "initial_margin", "option_exposure"


class Difference(NamedTuple):
    """The amounts on two copies of the paths, `up` and `down`, of `copies.py` or `twins.py`.

    The `multiplier`'s derivative times the copies' difference adds to a payoff's.
    """

    up: Amounts
    down: Amounts
    multiplier: Linearised


class Mean(NamedTuple):
    """A payoff's mean in each replica, shape (R, S), and in all of them `pooled`, (S,).

    `weights` are the derivatives of its sum over the paths by the values that it is made from.
    Payoffs of one `amount` share most of their pass back.
    """

    levels: Array
    pooled: Array
    weights: dict[Linearised, Array]
    amount: Linearised


class Payoffs:
    """Those of some sets with their `values`, which `routes.py` names.

    They are made from some `amounts`. `default_weights` gives those of the paths in a payoff of
    wrong-way risk.
    """

    def __init__(
        self,
        values: Values,
        amounts: Amounts,
        differences: Sequence[Difference],
        default_weights: Callable[[str], Array],
    ) -> None:
        self._values, self._amounts, self._differences = values, amounts, differences
        self._default_weights = default_weights
        self._rounding = _ROUNDING * values.gross if values.pricers else np.zeros(1, np.float32)
        forks = values.forks if amounts["exposure"] is values.value else None
        self._bands = Bands(values.value.value, forks) if forks and forks.path.size else None

    def mean(self, name: Payoff) -> Mean:
        """That of one payoff."""
        if not isinstance(name, str):
            return self._quantile(name)
        if name == "unsecured":
            amount = self._amounts["exposure"]
            flags = amount.value > self._rounding
            if asked := self._amounts.get("asked"):
                flags &= np.abs(asked.value) <= _ROUNDING * np.abs(self._values.value.value)
            chances = np.count_nonzero(flags, axis=-1) / flags.shape[-1]
            return Mean(chances, chances.mean(axis=0), {}, amount)
        is_of_default = name not in (*self._amounts, *_WHOLE)
        scale = self._default_weights(name) if is_of_default else np.ones(1, dtype=np.float32)
        side = -1 if name in ("negative_exposure", "lent") else 1
        own = "exposure" if is_of_default else name

        def slope(amount: Linearised) -> Array:
            if name in _WHOLE:
                return np.ones_like(amount.value)
            pays = amount.value > self._rounding if side > 0 else amount.value < -self._rounding
            return pays * scale if is_of_default else pays.astype(np.float32)

        amount = self._values.options if name == "option_exposure" else self._amounts[own]
        weights = {amount: slope(amount)}
        sums = np.vecdot(weights[amount], amount.value).astype(float)
        for up, down, multiplier in self._differences:
            if own in up and up[own] is not down[own]:
                weights[multiplier] = (
                    slope(up[own]) * up[own].value - slope(down[own]) * down[own].value
                )
        if self._bands and name not in _WHOLE:
            excess, forks = self._bands.excess(side, self._rounding, scale), self._bands.forks
            sums += excess.sums
            weights[amount] += excess.by_value
            weights |= {forks.threshold: excess.by_threshold, forks.step: excess.by_step}
        levels = sums / amount.value.shape[-1]
        return Mean(levels, levels.mean(axis=0), weights, amount)

    def risks(self, means: Sequence[Mean], in_measures: Array | None, shares: Array) -> Array:
        """The pass back of p payoffs: shape (R, S, p, n). Those of one amount go back together."""
        values = self._values
        replicas, sets, size = values.value.value.shape
        risks = np.zeros((replicas, sets, len(means), values.market.size))
        amounts = [each.amount for each in means]
        for amount in dict.fromkeys(amounts):
            kinds = [place for place, each in enumerate(amounts) if each is amount]
            counted = None if in_measures is None else in_measures[..., kinds] / size
            gathered = values.gatherer(len(kinds), counted, shares)
            pull_back(_stacked([means[kind].weights for kind in kinds]), gathered)
            risks[:, :, kinds] = gathered.risks() / size
        return risks

    @cached_property
    def _ranked(self) -> Ranked:
        return Ranked(self._amounts["exposure"].value / self._values.cash(0).value)

    def _quantile(self, level: float) -> Mean:
        """It is one of the exposure itself, which is not discounted."""
        amount, discount = self._amounts["exposure"], self._values.cash(0)
        width = _NEAR_A_QUANTILE[bool(self._values.swaptions)]
        levels, pooled, near, sparsity = self._ranked.quantile(level, width)
        near /= discount.value
        weights = {amount: near, discount: -near * self._ranked.values}
        for *copies, multiplier in self._differences:
            # The quantile moves by the chance that gets past it, over the density there.
            up, down = (
                each["exposure"].value > pooled[:, None] * discount.value for each in copies
            )
            weights[multiplier] = (up.astype(np.float32) - down) * sparsity
        return Mean(levels, pooled, weights, amount)


def _stacked(kinds: Sequence[Mapping[Linearised, Array]]) -> list[tuple[Linearised, Array]]:
    """Each value that has weights of any kind, with those of all kinds on axis 1."""
    if len(kinds) == 1:
        return [(value, weights[:, None]) for value, weights in kinds[0].items()]
    every = {value: weights for each in kinds for value, weights in each.items()}
    return [
        (value, np.stack([k[value] if value in k else 0 * like for k in kinds], axis=1))
        for value, like in every.items()
    ]
