"""Find the netting sets whose risk is mostly in the slope of a curve, which one factor misses.

A set's bonds give its exposure e(τ) to the forward rate of each term τ. With one factor all those
rates move together, and the set's risk is |∫ e dτ|. In a market, two of them have a correlation of
about cos(θ(τ) - θ(τ')), with the angle θ of a typical G2++ model, and the risk is |∫ e exp(iθ) dτ|.
That is never the larger while e keeps its sign, as it does for a swap or a directional book.
"""

import numpy as np

from xvasens.base import limits
from xvasens.pricing.block import Positions
from xvasens.xva.store import Caution

SLOPE = Caution(
    "slope",
    "its risk is mostly in the slope of a curve, but with one factor all rates move together, so "
    "its exposure may be several times too low; give model.second_factor for that currency",
)
_TERMS = np.linspace(0, limits.YEARS + 2, 2000)
# How forward rates load on two independent motions, as the real and the imaginary part.
_LOADINGS = np.exp(-0.03 * _TERMS) + 1.15 * (-0.6 + 0.8j) * np.exp(-0.35 * _TERMS)
_ANGLES = np.angle(_LOADINGS)
_DIRECTIONS = np.array([np.ones(_TERMS.size), np.cos(_ANGLES), np.sin(_ANGLES)])
# Other risks, as the years of duration that move as much: of an amount of foreign currency, of an
# option's value, and of the basis and rounding that go with a set's largest flow.
_EXCHANGE_YEARS = 10
_OPTION_YEARS = 100
_NOISE_YEARS = 0.05


def slope_warnings(positions: Positions) -> list[tuple[Caution, ...]]:
    """For each set, the warning if one factor misses more than half of its value's variance."""
    model = positions.market.model
    count = positions.sets
    # Row 0 is for parallel moves, and row 1 for moves that fade with the term as the model's do.
    seen, missed = np.zeros((2, 2, count))
    in_options = positions.today.sets[:, 0].copy()
    for currency, bonds, rows in positions.bonds():
        is_held = (rows < count) & (bonds.start == -np.inf)
        owners, values = rows[is_held], bonds.values[is_held, 0]
        worth = np.bincount(owners, values, count)
        largest = np.zeros(count)
        np.maximum.at(largest, owners, np.abs(values))
        in_options -= worth
        seen += (_NOISE_YEARS * largest) ** 2 + bool(currency) * (_EXCHANGE_YEARS * worth) ** 2

        # Each bond is shared between the two terms around it, as in a linear interpolation.
        places = np.minimum(bonds.maturity[is_held], _TERMS[-2]) / _TERMS[1]
        below = places.astype(int)
        cells = owners * _TERMS.size + below
        above = values * (places - below)
        by_term = np.bincount(cells, values - above, count * _TERMS.size)
        by_term += np.bincount(cells + 1, above, by_term.size)

        first, *others = model.rates[currency]
        is_one_factor = not others and model.volatilities[0, first] > 0
        for row, speed in enumerate([0, model.speeds[first]]):
            moves = np.exp(-speed * _TERMS) * _DIRECTIONS
            steps = np.diff(_TERMS) * (moves[:, 1:] + moves[:, :-1]) / 2
            level, real, imaginary = steps.cumsum(axis=1) @ by_term.reshape(count, -1)[:, 1:].T
            seen[row] += level**2
            missed[row] += is_one_factor * np.maximum(real**2 + imaginary**2 - level**2, 0)
    is_slope = (missed > seen + (_OPTION_YEARS * in_options) ** 2).any(axis=0)
    return [(SLOPE,) if each else () for each in is_slope]
