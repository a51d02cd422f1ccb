"""The tables of what was fitted to the quotes: yield curves, credit curves and volatilities."""

from collections.abc import Iterator
from dataclasses import astuple

import numpy as np
import pandas as pd

from xvasens.market.cds import CdsSpreads
from xvasens.market.conventions.days import iso_dates
from xvasens.outputs.blocks import Block
from xvasens.outputs.risks import credit_tenors, quote_columns
from xvasens.xva.store import Store

SECOND_FACTOR = "second_mean_reversion", "volatility_ratio", "correlation"


def fitted_curve(store: Store) -> Iterator[Block]:
    """Each base curve at its pillars. `rate` is the quote, or a discount factor's zero rate.

    FX forwards give the curve that discounts their currency, with the zero rates that they imply.
    """
    experiment = store.experiment
    market = experiment.market
    zero_rates: list[float] = []
    for code, own in zip(market.codes, store.markets.currencies, strict=True):
        curve = own.curves[0]
        for name in "", *market.curves_of(code)[1]:
            zero_rates += curve.projection(name).zero_rates.tolist()
        if foreign := market.foreign.get(code):
            maturities = np.array([*foreign.fx.forwards, *foreign.fx.basis], dtype=float)
            zero_rates += (-np.log(curve.discount(maturities)) / maturities).tolist()

    quotes = [each for each in market.shocks if each.risk == "rate"]
    names = quote_columns(experiment, quotes)
    pillars = names.pop("quote_maturity")
    shocked = {"shocked": names.pop("shocked")} if "shocked" in names else {}
    rates = np.array([each.level for each in quotes])
    yield {
        **names,
        **({"date": iso_dates(pillars, experiment.today)} if experiment.today else {}),
        "maturity": pillars,
        "rate": np.where(np.isnan(rates), zero_rates, rates),
        "zero_rate": zero_rates,
        "discount": np.exp(-pillars * zero_rates),
        **shocked,
    }


def credit_curves(store: Store) -> Iterator[Block]:
    """Our own and each counterparty's quotes, the hazard rate up to each, and the survival to it.

    A CIR process has the y(0) and b with which it was simulated, whether they were given or not.
    """
    parties = [("", "own", store.experiment.own_credit)]
    parties += [(each.name, "counterparty", each.credit) for each in store.sets]
    has_cir = any(credit and credit.curve and credit.process for _, _, credit in parties)
    for name, party, credit in parties:
        if not (credit and (curve := credit.curve)):
            continue
        levels = {
            f"cir_{level}": float(getattr(credit.process, level, np.nan))
            for level in ("hazard", "long_run_hazard")
        }
        maturities = np.array(curve.maturities, dtype=float)
        yield {
            "netting_set": name,
            "party": party,
            **({"tenor": credit_tenors(curve.maturities)} if store.experiment.today else {}),
            "maturity": maturities,
            "spread": curve.spreads if isinstance(curve, CdsSpreads) else np.nan,
            "hazard": credit.hazard_rates,
            "survival": credit.survival(maturities),
            "loss_given_default": float(credit.loss_given_default),
            **(levels if has_cir else {}),
        }


def calibration(store: Store) -> Iterator[Block]:
    """Each swaption quote, and what the model makes of it.

    One that fixes the level has the η that holds up to its expiry.
    """
    models = store.experiment.market.calibrated
    has_two = any(model.second_factor for model in models.values())
    for code, model in models.items():
        rows = np.array(model.repriced, float)
        volatilities = np.append(model.volatility, np.full(len(model.others), np.nan))
        order = np.lexsort([rows[:, 1], rows[:, 0]])
        expiries, tenors, quoted, repriced, times = rows[order].T
        second = astuple(model.second_factor) if model.second_factor else [np.nan] * 3
        yield {
            **({"currency": code} if store.experiment.currencies else {}),
            "expiry": expiries,
            "tenor": tenors,
            "normal_vol": quoted,
            "model_normal_vol": repriced,
            **({"error": repriced - quoted} if has_two else {}),
            "volatility": volatilities[order],
            **({"date": iso_dates(times, model.today)} if model.today else {}),
            **(dict(zip(SECOND_FACTOR, second, strict=True)) if has_two else {}),
        }


def split_by(table: pd.DataFrame, columns: list[str]) -> dict[str, pd.DataFrame]:
    """The rows of each curve or currency, by its name in those of the `columns` that there are."""
    present = [name for name in columns if name in table]
    if not present:
        return {"": table}
    return {" ".join(map(str, names)): rows for names, rows in table.groupby(present, sort=False)}
