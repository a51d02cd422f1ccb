"""What an experiment made of its credit and volatility quotes."""

import numpy as np
import pandas as pd

from xvasens.curves.cds import CdsSpreads
from xvasens.curves.conventions.days import iso_dates
from xvasens.models.calibrated import CalibratedHullWhite
from xvasens.models.credit import Credit


def calibration_table(model: CalibratedHullWhite) -> pd.DataFrame:
    """Each swaption quote, what the model makes of it, and the η that holds up to its expiry."""
    table = pd.DataFrame(
        {
            "expiry": model.swaptions.expiries,
            "tenor": model.swaptions.tenors,
            "normal_vol": model.swaptions.normal_vols,
            "model_normal_vol": model.model_normal_vols,
            "volatility": np.atleast_1d(model.volatility),
        }
    )
    return table.assign(date=iso_dates(model.exercise_times, model.today)) if model.today else table


def credit_curve_table(credit: Credit) -> pd.DataFrame:
    """Each quote of a credit curve, the hazard rate up to its maturity, and the survival to it."""
    maturities = credit.curve.maturities if credit.curve else ()
    return pd.DataFrame(
        {
            "maturity": maturities,
            "spread": credit.curve.spreads if isinstance(credit.curve, CdsSpreads) else np.nan,
            "hazard": credit.hazard_rates,
            "survival": credit.survival(maturities),
            "loss_given_default": credit.loss_given_default,
        }
    )
