"""The paper's error measures (sections 6.1 and 6.2). A measure that is not defined is NaN."""

import numpy as np

from xvasens.base.arrays import Array

# EE below this share of its peak rests on a handful of paths, or on none.
NEGLIGIBLE_EXPOSURE = 1e-6
# The paper shows no relative error where Ψ is "too close to zero". This is our reading of that.
SMALL_SENSITIVITY = 1e-2
# A quote whose Ψ never reaches this share of the largest has no effect but rounding.
ROUNDING_NOISE = 1e-9
# The paper's threshold for a κ that is good enough.
ACCURATE_KAPPA = 1e-2


def exposure_errors(approximate: Array, exact: Array, floor: float = NEGLIGIBLE_EXPOSURE) -> Array:
    """(ẼE - EE) / EE where EE is not negligible. All have shape (R,)."""
    return _ratio(approximate - exact, exact, exact > floor * exact.max())


def exposure_error(approximate: Array, exact: Array, floor: float = NEGLIGIBLE_EXPOSURE) -> float:
    """ε_EE = max_t |ẼE - EE| / EE. The paper prints the bars outside the max."""
    return float(largest(exposure_errors(approximate, exact, floor)))


def relative_errors(approximate: Array, exact: Array, floor: float = SMALL_SENSITIVITY) -> Array:
    """ε^i_N(t) or ε^i_d,N(t) = (Ψ̃^i - Ψ^i) / Ψ^i where Ψ^i is not small. All have shape (n, R)."""
    size = np.abs(exact)
    shown = size > floor * size.max(axis=1, keepdims=True)
    return _ratio(approximate - exact, exact, shown & has_effect(exact)[:, None])


def integrated_error(approximate: Array, exact: Array, times: Array) -> Array:
    """ζ^i = ∫ |Ψ̃^i - Ψ^i| dt by the trapezoidal rule: (n, R) -> (n,)."""
    return np.asarray(np.trapezoid(np.abs(approximate - exact), times))


def normalised_error(approximate: Array, exact: Array, times: Array) -> Array:
    """κ^i = ζ^i / ∫ |Ψ^i| dt, for the quotes that have an effect: (n, R) -> (n,)."""
    size = np.asarray(np.trapezoid(np.abs(exact), times))
    return _ratio(integrated_error(approximate, exact, times), size, has_effect(exact))


def lowest_order(kappa: Array) -> Array:
    """For each column of a table of κ by d, the first row under 1%; past the last if none is."""
    accurate = np.vstack([kappa < ACCURATE_KAPPA, np.ones(kappa.shape[1], dtype=bool)])
    return accurate.argmax(axis=0)


def log_distance(ours: Array, theirs: Array) -> float:
    """The root mean square of log10(ours / theirs): 0.3 is a factor of 2, and 1 a factor of 10."""
    return float(np.sqrt(np.nanmean(np.log10(ours / theirs) ** 2)))


def has_effect(sensitivities: Array) -> Array:
    """Which quotes move the exposure by more than rounding: (n, R) -> flags of shape (n,)."""
    peaks = np.abs(sensitivities).max(axis=1)
    return peaks > ROUNDING_NOISE * peaks.max()


def largest(errors: Array) -> Array:
    """The largest absolute error along the last axis, of those that are defined."""
    return np.fmax.reduce(np.abs(errors), axis=-1)


def _ratio(numerator: Array, denominator: Array, defined: Array) -> Array:
    return np.divide(numerator, denominator, out=np.full(numerator.shape, np.nan), where=defined)
