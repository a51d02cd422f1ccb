"""What most studies do with two profiles: measure one against the other, and tabulate by quote."""

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.exposure.errors import exposure_error, normalised_error
from xvasens.exposure.profile import Estimate
from xvasens.pricing.problem import Problem


def compared(problem: Problem, ours: Estimate, baseline: Estimate, **keys: object) -> pd.DataFrame:
    """A row per quote: the keys, the quote's maturity, κ, and ε_EE, which is the same in all."""
    return pd.DataFrame(
        {
            **keys,
            "quote_maturity": problem.curves.pillars,
            "kappa": normalised_error(ours.value[1:], baseline.value[1:], problem.times),
            "ee_error": exposure_error(ours.value[0], baseline.value[0]),
        }
    )


def by_quote_and_time(problem: Problem, **columns: Array) -> pd.DataFrame:
    """A row per quote and date, from arrays that broadcast to the shape (n, R)."""
    return long_table(quote_maturity=problem.curves.pillars[:, None], time=problem.times, **columns)


def long_table(**named: Array) -> pd.DataFrame:
    """A column for each array, and a row for each entry of the shape that they broadcast to."""
    arrays = np.broadcast_arrays(*named.values())
    return pd.DataFrame({name: array.ravel() for name, array in zip(named, arrays, strict=True)})
