"""The names of the risk factors, and each measure's change for a rise in each, with its hedge."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.experiment.definition import Experiment
from xvasens.market.cds import CdsSpreads
from xvasens.market.hazards import Hazards
from xvasens.market.markets import SWAPTION, Shock
from xvasens.market.term_quotes import quote_label
from xvasens.outputs.blocks import Block, each_method
from xvasens.outputs.wording import BASIS_POINT, PERCENT
from xvasens.xva.hedges import Hedges
from xvasens.xva.store import ADJUSTMENTS, Findings, SetResults, Store, credit_maturities

# What names a quote. On the page it has the `label`, in the ladder of this `title`.
_NAMES = ("risk", "curve", "tenor", "currency", "title", "label", "hedge_currency")
_CREDIT_TITLES: dict[type, str] = {CdsSpreads: "CDS spreads", Hazards: "Hazard rates"}


def named_rows(store: Store, by: str) -> tuple[Array, dict[str, Array]]:
    """The store's rows of the sensitivities `by` one kind of quote, and columns that name them.

    The kinds are `rate`, `fx`, `volatility` of exchange rates, and `swaption`. Without one, it is
    the row of the quantity itself.
    """
    if not by:
        return np.zeros(1, dtype=int), {}
    experiment = store.experiment
    rows = store.rows("volatility", swaptions=True) if by == "swaption" else store.rows(by)
    quotes = [store.factors[row - 1] for row in rows]
    if by == "rate":
        return rows, quote_columns(experiment, quotes)
    if by == "swaption":
        models = experiment.market.calibrated.values()
        currency = {"currency": _field(quotes, "currency")} if experiment.currencies else {}
        tenors = np.array([each.tenor for model in models for each in model.with_vega])
        return rows, {**currency, "expiry": _field(quotes, "maturity"), "tenor": tenors}
    tenor = {"tenor": _field(quotes, "tenor")} if by == "volatility" else {}
    return rows, {"pair": _field(quotes, "curve"), **tenor}


def quote_columns(experiment: Experiment, quotes: Sequence[Shock]) -> dict[str, Array]:
    """Those columns that are needed to tell the quotes of an experiment's curves apart."""
    is_needed = {
        "currency": experiment.currencies,
        "curve": experiment.forward_curves or experiment.currencies,
        "quote_maturity": True,
        "tenor": experiment.today,
        "shocked": any(each.shocked != "par rate" for each in quotes),
    }
    return {n: _field(quotes, n.removeprefix("quote_")) for n in is_needed if is_needed[n]}


def credit_tenors(maturities: Sequence[float]) -> list[str]:
    """The names of credit quotes. A flat hazard rate has none."""
    return [quote_label(each) if each else "" for each in maturities]


def ladder_measure(found: Findings) -> str:
    """`cva`, or else `epe`."""
    return "cva" if "cva" in found.measures else "epe"


def risk(store: Store) -> Iterator[Block]:
    """The change of each adjustment, or without any of EPE, for 1 bp or for 1% of a spot rate."""
    risks = Risks(store, store.with_total)
    columns = ["risk", "curve", "tenor", "value", "stderr", "hedge_notional"]
    columns += ["currency"] if store.experiment.currencies else []
    for keys, results, found in each_method(store.with_total):
        for measure in [name for name in ADJUSTMENTS if name in found.measures] or ["epe"]:
            block = risks.of(results, found, measure)
            yield {**keys, "measure": measure, **{name: block[name] for name in columns}}


class Risks:
    """Those of some `sets` of a store. Its n factors have the `names`, and move by the `rises`."""

    def __init__(self, store: Store, sets: Sequence[SetResults]) -> None:
        self._experiment = experiment = store.experiment
        self._hedges = Hedges(experiment, [each.credit for each in sets])
        self._shocks = sum(each.shocked != SWAPTION for each in store.factors)
        self._names = _array([_names(each, experiment) for each in store.factors])
        self.names = pd.DataFrame(self._names, columns=_NAMES)
        self.rises = np.where(self.names["risk"] == "fx", PERCENT, BASIS_POINT)

    def of(self, results: SetResults, found: Findings, measure: str) -> Block:
        """A row for each quote: of curves and exchange rates, of credit, and then of swaptions."""
        estimate = found.measures[measure]
        changes = self.rises * estimate.value[1:]
        numbers = [changes, self.rises * estimate.stderr[1:], self._hedges.of_market(changes)]
        rows = np.column_stack(numbers)
        names = self._names
        own = self._experiment.own_credit
        # A total whose counterparties differ has no `credit`, since no one CDS hedges it.
        for party, credit, maturities in (
            ("own", own, credit_maturities(own)),
            ("counterparty", results.credit, results.credit_quotes),
        ):
            if slopes := found.credit.get((measure, party)):  # type: ignore[arg-type]
                title = _CREDIT_TITLES.get(type(credit and credit.curve), "Credit quotes")
                quotes = [
                    ("credit", party, tenor, "", title, tenor or "flat", self._experiment.currency)
                    for tenor in credit_tenors(maturities)
                ]
                changes = BASIS_POINT * slopes.value
                hedges = self._hedges.of_credit(credit, changes)
                added = np.column_stack([changes, BASIS_POINT * slopes.stderr, hedges])
                rows = np.insert(rows, self._shocks, added, axis=0)
                names = np.insert(names, self._shocks, _array(quotes), axis=0)
        headings = *_NAMES, "value", "stderr", "hedge_notional"
        return dict(zip(headings, [*names.T, *rows.T], strict=True))

    def by_title(self, quotes: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, Array]]:
        """The quotes of each ladder, with the `value`s of all of its kind, which share a scale.

        A foreign currency whose values are all 0 is left out.
        """
        unused = set(self._experiment.currencies) - set(quotes["currency"][quotes["value"] != 0])
        for title, rows in quotes[~quotes["currency"].isin(unused)].groupby("title", sort=False):
            alike = quotes["value"][quotes["risk"] == rows["risk"].iloc[0]]
            yield str(title), rows, alike.to_numpy()


def _field(quotes: Sequence[Shock], name: str) -> Array:
    return np.array([getattr(each, name) for each in quotes], float if name == "maturity" else "O")


def _array(names: Sequence[tuple[str, ...]]) -> Array:
    return np.array(names, dtype=object).reshape(-1, len(_NAMES))


def _names(factor: Shock, experiment: Experiment) -> tuple[str, ...]:
    curve = factor.curve
    label = factor.tenor
    hedge_currency = factor.currency
    if factor.shocked == SWAPTION:
        title = f"{curve.removesuffix('s')} volatilities"
        label = factor.tenor.replace("x", " × ")
    elif factor.risk != "rate":
        title = "Spot rates, for 1%" if factor.risk == "fx" else "FX volatilities"
        label = f"{curve} {factor.tenor}".strip()
        hedge_currency = curve[:3]
    else:
        name = curve if experiment.forward_curves else ""
        if experiment.currencies:
            curve = factor.currency if curve == "discount" else curve
            name = curve if factor.currency in curve else f"{factor.currency} {curve}"
        title = f"{name} {factor.shocked}s".strip()
    title = title[0].upper() + title[1:]
    return factor.risk, curve, factor.tenor, factor.currency, title, label, hedge_currency
