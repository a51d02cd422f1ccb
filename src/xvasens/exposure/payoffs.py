"""Payoffs on the paths of one date: their means, and the weights that begin their pass back."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.routes import Payoff
from xvasens.exposure.undecided import Bands
from xvasens.exposure.values import Values
from xvasens.numerics.linearised import Linearised, pull_back

# Where options are exercised, a value below this share of the gross amounts is a rounded 0.
_ROUNDING = 2e-6
# A quantile's risks come from the paths whose ranks are within this share of it. Where options
# are exercised they also hang on the few paths at a boundary, so more are taken.
_NEAR_A_QUANTILE = {False: 0.01, True: 0.05}


class Mean(NamedTuple):
    """A payoff's mean in each replica, shape (R, S), and in all of them `pooled`, (S,).

    `weights` are the derivatives of its sum over the paths: by its amount, then by other values.
    """

    levels: Array
    pooled: Array
    weights: dict[Linearised, Array]


class Payoffs:
    """Those of some sets with their `values`, which `routes.py` names.

    `amounts` has by name what they are the positive or negative parts of. `default_weights` gives
    those of the paths in a payoff of wrong-way risk.
    """

    def __init__(
        self,
        values: Values,
        amounts: Mapping[str, Linearised],
        default_weights: Callable[[str], Array],
    ) -> None:
        self._values, self._amounts, self._default_weights = values, amounts, default_weights
        self._rounding = _ROUNDING * values.gross if values.pricers else np.zeros(1, np.float32)
        forks = values.forks if amounts["exposure"] is values.value else None
        self._bands = Bands(values.value.value, forks) if forks and forks.path.size else None

    def mean(self, name: Payoff) -> Mean:
        """That of one payoff."""
        if not isinstance(name, str):
            return self._quantile(name)
        if name in ("collateral", "initial_margin", "option_exposure"):
            amount = self._values.options if name == "option_exposure" else self._amounts[name]
            levels = amount.value.mean(axis=-1, dtype=float)
            return Mean(levels, levels.mean(axis=0), {amount: np.ones_like(amount.value)})

        amount = self._amounts.get(name) or self._amounts["exposure"]
        side = -1 if name in ("negative_exposure", "lent") else 1
        pays = amount.value > self._rounding if side > 0 else amount.value < -self._rounding
        weight, scale = pays.astype(np.float32), np.ones(1, dtype=np.float32)
        if name not in self._amounts:
            scale = self._default_weights(name)
            weight *= scale
        sums, weights = np.vecdot(weight, amount.value).astype(float), {amount: weight}
        if self._bands:
            excess, forks = self._bands.excess(side, self._rounding, scale), self._bands.forks
            sums += excess.sums
            weight += excess.by_value
            weights |= {forks.threshold: excess.by_threshold, forks.step: excess.by_step}
        levels = sums / amount.value.shape[-1]
        return Mean(levels, levels.mean(axis=0), weights)

    def risks(self, means: Sequence[Mean], in_measures: Array | None, shares: Array) -> Array:
        """The pass back of p payoffs: shape (R, S, p, n). Those of one amount go back together."""
        values = self._values
        replicas, sets, size = values.value.value.shape
        risks = np.zeros((replicas, sets, len(means), values.market.size))
        amounts = [next(iter(each.weights)) for each in means]
        for amount in dict.fromkeys(amounts):
            kinds = [place for place, each in enumerate(amounts) if each is amount]
            counted = None if in_measures is None else in_measures[..., kinds] / size
            gathered = values.gatherer(len(kinds), counted, shares)
            pull_back(_stacked([means[kind].weights for kind in kinds]), gathered)
            risks[:, :, kinds] = gathered.risks() / size
        return risks

    def _quantile(self, level: float) -> Mean:
        """It is one of the exposure itself, which is not discounted."""
        amount, discount = self._amounts["exposure"], self._values.cash(0)
        exposures = amount.value / discount.value
        width = _NEAR_A_QUANTILE[bool(self._values.swaptions)]
        levels, pooled, near = quantile(exposures, level, width)
        near /= discount.value
        return Mean(levels, pooled, {amount: near, discount: -near * exposures})


def _stacked(kinds: Sequence[Mapping[Linearised, Array]]) -> list[tuple[Linearised, Array]]:
    """Each value that has weights of any kind, with those of all kinds on axis 1."""
    if len(kinds) == 1:
        return [(value, weights[:, None]) for value, weights in kinds[0].items()]
    every = {value: weights for each in kinds for value, weights in each.items()}
    return [
        (value, np.stack([k[value] if value in k else 0 * like for k in kinds], axis=1))
        for value, like in every.items()
    ]


def quantile(values: Array, level: float, width: float) -> tuple[Array, Array, Array]:
    """A quantile of the positive part in each replica, (R, S), and in all together, (S,).

    Also weights on the paths within a `width` of it, whose mean is 1. The quantile moves as their
    values do.
    """
    replicas, sets, size = values.shape
    each = np.partition(values, int(level * size), axis=-1)[..., int(level * size)]
    count = replicas * size
    width = min(width, level / 2, (1 - level) / 2)
    rank = np.clip(level * count - 0.5, 0, count - 1)
    ranks = [
        int(count * (level - width)),
        int(rank),
        int(np.ceil(rank)),
        int(count * (level + width)),
    ]
    ordered = np.sort(values.swapaxes(0, 1).reshape(sets, -1), axis=-1)
    low, below, above, high = ordered[:, ranks].T
    pooled = below + (above - below) * (rank % 1)
    is_near = (values >= low[:, None]) & (values <= high[:, None])

    # A straight line through those paths is read at the quantile, which is not at their mean.
    near = ordered[:, ranks[0] : ranks[-1] + 1].astype(float)
    centre, variance = near.mean(axis=1), near.var(axis=1)
    tilt = (pooled - centre) / (variance + (1e-6 * centre) ** 2 + 1e-30)
    shares = (pooled > 0) * count / is_near.sum(axis=(0, 2))
    constant, slope = (each.astype("f4")[:, None] for each in (shares, shares * tilt))
    weights = is_near * (constant + slope * (values - centre.astype("f4")[:, None]))
    return np.maximum(each, 0), np.maximum(pooled, 0), weights
