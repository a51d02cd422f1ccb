"""Swaps with their true fixings, from the textbook's formulas and none of the package's.

All the states that a date's value needs are drawn together from their joint normal law.
"""

from itertools import pairwise

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc


class Textbook:
    def __init__(self, model):
        self.speed, self.volatility = model.mean_reversion, model.volatility

    def loading(self, term):
        return (1 - np.exp(-self.speed * term)) / self.speed

    def covariance(self, first, second):
        decays = np.exp(-self.speed * abs(first - second)) - np.exp(-self.speed * (first + second))
        return self.volatility**2 / (2 * self.speed) * decays

    def forward_mean(self, time, numeraire):
        """Brigo and Mercurio's -M^T(0, t)."""
        speed = self.speed
        tails = np.exp(-speed * (numeraire - time)) - np.exp(-speed * (numeraire + time))
        return -((self.volatility / speed) ** 2) * (1 - np.exp(-speed * time) - tails / 2)

    def bond(self, curve, time, maturity, states):
        loading, mean = self.loading(maturity - time), self.forward_mean(time, time)
        exponent = -loading * (states - mean) - loading**2 * self.covariance(time, time) / 2
        return curve.discount(maturity) / curve.discount(time) * np.exp(exponent)

    def draw(self, times, numeraire, power):
        """The state at each time, on 2^power Sobol points in the order of principal components."""
        times = np.array(sorted(times))
        sizes, directions = np.linalg.eigh(self.covariance(times[:, None], times))
        normals = ndtri(qmc.Sobol(times.size, rng=1).random_base2(power)).T
        states = (directions * np.sqrt(sizes.clip(0)))[:, ::-1] @ normals
        states += self.forward_mean(times, numeraire)[:, None]
        return dict(zip(times.tolist(), states, strict=True))

    def value(self, swap, curve, time, states, entered=0.0):
        """Of the periods that start from `entered` on. `states` maps times to arrays."""
        total = 0.0
        for start, end in periods(swap):
            if end > time + 1e-9 and start > entered - 1e-9:
                paid = self.bond(curve, time, end, states[time])
                if start > time:
                    lent = self.bond(curve, time, start, states[time])
                else:
                    lent = paid / self.bond(curve, start, end, states[start])
                total = total + lent - paid * (1 + swap.fixed_rate * (end - start))
        return total * swap.notional * (1 if swap.side == "payer" else -1)


def periods(swap):
    dates = np.arange(swap.maturity, swap.start + 1e-8, -1 / swap.payments_per_year)[::-1]
    dates = [swap.start, *dates.round(12).tolist()]
    return list(pairwise(dates))


def fixing_dates(swaps, time):
    return {start for swap in swaps for start, end in periods(swap) if start <= time < end}


def exposure(swaps, model, curves, time, power=15):
    """EE under each curve."""
    book = Textbook(model)
    states = book.draw(fixing_dates(swaps, time) | {time}, time, power)
    return np.array(
        [
            curve.discount(time)
            * np.maximum(sum(book.value(swap, curve, time, states) for swap in swaps), 0).mean()
            for curve in curves
        ]
    )


def exposure_with_options(swaps, options, model, curve, time, power=15):
    """`options` pairs each Bermudan with its boundary in the state."""
    book = Textbook(model)
    decisions = {date for option, _ in options for date in option.exercise_dates if date <= time}
    dates = fixing_dates([*swaps, *(option.swap for option, _ in options)], time)
    states = book.draw(dates | decisions | {time}, time, power)
    total = sum(book.value(swap, curve, time, states) for swap in swaps)
    for option, boundary in options:
        assert option.exercise_dates[-1] <= time
        alive, side = True, 1 if option.swap.side == "payer" else -1
        for date, threshold in zip(option.exercise_dates, boundary, strict=True):
            exercised = alive & (side * (states[date] - threshold) > 0)
            total = total + exercised * book.value(option.swap, curve, time, states, date)
            alive = alive & ~exercised
    return curve.discount(time) * np.maximum(total, 0).mean()
