"""The rows of the tables of DVA, and of the sensitivities to credit and volatility quotes."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from xvasens.curves.term_quotes import quote_label
from xvasens.experiment.netting_sets import Run
from xvasens.experiment.outcome import Outcome
from xvasens.experiment.vega import Vega
from xvasens.models.calibrated import CalibratedHullWhite
from xvasens.outputs.blocks import Block
from xvasens.outputs.exposure_tables import each_method, numbers_in, quotes_of
from xvasens.outputs.market_tables import calibration_table, credit_curve_table


def dva(run: Run) -> Iterator[Block]:
    """Our gain from our own default."""
    for keys, outcome, label in each_method(run.with_total):
        if estimate := outcome.risks[label].dva:
            yield {**keys, **numbers_in(estimate, 0)}


def dva_slopes(run: Run) -> Iterator[Block]:
    """Its sensitivities to the yield curves' quotes."""
    for keys, outcome, label in each_method(run.with_total):
        if estimate := outcome.risks[label].dva:
            yield {**keys, "quote": quotes_of(estimate), **numbers_in(estimate, slice(1, None))}


def credit_slopes(run: Run) -> Iterator[Block]:
    """The sensitivities of CVA to the counterparty's credit quotes, and of DVA to ours."""
    for keys, outcome, label in each_method(run.with_total):
        for measure, estimate in outcome.risks[label].credit.items():
            quotes = {"measure": measure, "quote_maturity": np.array(estimate.maturities)}
            yield {**keys, **quotes, **_tenors(run, estimate.maturities), **numbers_in(estimate)}


def credit_curves(run: Run) -> Iterator[Block]:
    """Our own credit curve, and each counterparty's."""
    parties = [("", "own", run.experiment.own_credit)]
    parties += [(each.name, "counterparty", each.credit) for each in run.outcomes]
    columns = cache(lambda credit: dict(credit_curve_table(credit)))  # many sets share a curve
    for name, party, credit in parties:
        if credit and credit.curve:
            tenors = _tenors(run, credit.curve.maturities)
            yield {"netting_set": name, "party": party, **tenors, **columns(credit)}


def calibration(run: Run) -> Iterator[Block]:
    """Each swaption quote, and the volatility that fits it."""
    yield dict(calibration_table(calibrated(run)))


def vega(run: Run) -> Iterator[Block]:
    """The sensitivities of EE, by swaption and time."""
    quotes = {name: column[:, None] for name, column in _swaptions(run).items()}
    for keys, outcome, found in _vegas(run):
        yield {**keys, **quotes, "time": outcome.times, **numbers_in(found.exposure)}


def adjustment_vega(run: Run) -> Iterator[Block]:
    """The sensitivities of CVA and DVA, by swaption."""
    for keys, _, found in _vegas(run):
        for measure, estimate in found.adjustments.items():
            yield {**keys, "measure": measure, **_swaptions(run), **numbers_in(estimate)}


def vega_valuations(run: Run) -> Iterator[Block]:
    """The exact valuations that the vegas took."""
    for keys, outcome, found in _vegas(run):
        if outcome is not run.with_total[0] or not run.is_split:
            counts = zip(("valuations", "option_valuations"), found.valuations, strict=True)
            yield {**keys, "time": outcome.times, **dict(counts)}


def calibrated(run: Run) -> CalibratedHullWhite:
    """The model of a run that has tables of swaptions."""
    assert isinstance(run.experiment.model, CalibratedHullWhite)
    return run.experiment.model


def _tenors(run: Run, maturities: Sequence[float]) -> Block:
    labels = np.array(list(map(quote_label, maturities)), dtype=object)
    return {"tenor": labels} if run.experiment.today else {}


def _swaptions(run: Run) -> Block:
    quotes = calibrated(run).swaptions
    return {"expiry": np.array(quotes.expiries), "tenor": np.array(quotes.tenors)}


def _vegas(run: Run) -> Iterator[tuple[Block, Outcome, Vega]]:
    for keys, outcome, label in each_method(run.with_total):
        if found := outcome.risks[label].vega:
            yield keys, outcome, found
