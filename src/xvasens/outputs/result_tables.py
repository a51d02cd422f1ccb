"""The rows of the tables of profiles, measures and shares, by netting set and method."""

from collections.abc import Iterator, Sequence

import numpy as np

from xvasens.outputs.blocks import Block, each_method
from xvasens.outputs.risks import credit_tenors, ladder_measure, named_rows
from xvasens.outputs.wording import BASIS_POINT
from xvasens.xva.store import ADJUSTMENTS, Store, credit_maturities

_MEASURES = ("present_value", "epe", "effective_epe", *ADJUSTMENTS, "peak_ee", "peak_pfe")
# The paper's sums over the monitoring dates, with the names that they have in tables.
SUMS = {"cva_1": "cva_1", "cva_2": "cva_2", "dva_1": "dva"}


def by_date(
    store: Store, profile: str, by: str = "", value: str = "value", stderr: str = "stderr"
) -> Iterator[Block]:
    """A profile, or its sensitivities `by` one kind of quote. `pfe` stands for each quantile."""
    rows, names = named_rows(store, by)
    names = {heading: column[:, None] for heading, column in names.items()}
    for keys, results, found in each_method(store.with_total):
        estimates = [({"quantile": level}, each) for level, each in found.quantiles.items()]
        if profile != "pfe":
            estimates = [({}, found.profiles[profile])] if profile in found.profiles else []
        for level, estimate in estimates:
            numbers = {value: estimate.value[rows], stderr: estimate.stderr[rows]}
            yield {**keys, **names, "time": results.times, **level, **numbers}


def sums(store: Store, measures: Sequence[str], by: str = "") -> Iterator[Block]:
    """Some of the paper's sums, or their sensitivities. One that stands alone needs no name."""
    rows, names = named_rows(store, by)
    for keys, _, found in each_method(store.with_total):
        for measure in filter(found.measures.__contains__, measures):
            estimate = found.measures[measure]
            label = {"measure": SUMS[measure]} if len(measures) > 1 else {}
            numbers = {"value": estimate.value[rows], "stderr": estimate.stderr[rows]}
            yield {**keys, **label, **names, **numbers}


def credit_slopes(store: Store) -> Iterator[Block]:
    """The sensitivities of the sums for CVA to the counterparty's quotes, and for DVA to ours."""
    ours = credit_maturities(store.experiment.own_credit)
    for keys, results, found in each_method(store.with_total):
        for measure, name in SUMS.items():
            is_ours = measure == "dva_1"
            if slopes := found.credit.get((measure, "own" if is_ours else "counterparty")):
                maturities = ours if is_ours else results.credit_quotes
                quotes = {"measure": name, "quote_maturity": list(map(float, maturities))}
                tenors = {"tenor": credit_tenors(maturities)} if store.experiment.today else {}
                yield {**keys, **quotes, **tenors, "value": slopes.value, "stderr": slopes.stderr}


def ladder(store: Store) -> Iterator[Block]:
    """The change of the `ladder_measure` for one basis point on each quote of a yield curve."""
    rows, names = named_rows(store, "rate")
    for keys, _, found in each_method(store.with_total):
        measure = ladder_measure(found)
        changes = found.measures[measure].scaled(BASIS_POINT)
        numbers = {"per_bp": changes.value[rows], "stderr": changes.stderr[rows]}
        yield {**keys, "measure": measure, **names, **numbers}


def measures(store: Store) -> Iterator[Block]:
    """A row of single numbers for each netting set and method."""
    given = {name for _, _, found in each_method(store.sets) for name in found.measures}
    for keys, _, found in each_method(store.with_total):
        values, errors = {}, {}
        for name in filter(given.__contains__, _MEASURES):
            # A set without initial margin has no MVA to pay, whereas a total's PFE is not defined.
            lacking = 0.0 if name in ADJUSTMENTS else np.nan
            estimate = found.measures.get(name)
            values[name] = estimate.value[0] if estimate else lacking
            if name in ("effective_epe", *ADJUSTMENTS, "peak_ee", "peak_pfe"):
                errors[f"{name}_stderr"] = estimate.stderr[0] if estimate else lacking
        yield {**keys, **values, **errors}


def allocation(store: Store) -> Iterator[Block]:
    """Each trade's share of its netting set's measures. The total has no rows of its own."""
    ids = store.experiment.ledger.trades.ids
    for keys, results, found in each_method(store.sets):
        names = np.array(list(found.shares), dtype=object)[:, None]
        shares = np.reshape(list(found.shares.values()), (len(names), results.positions.size))
        yield {**keys, "id": ids[results.positions], "measure": names, "value": shares}
