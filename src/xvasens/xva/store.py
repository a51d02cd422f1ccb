"""The store: all that a run found, as arrays. Every table and figure is a view of it.

An array is found by netting set, method and name. Its first axis has the quantity itself in row 0,
and in row i its sensitivity to the i-th of the store's n risk factors, per unit of that quote. A
profile has the R monitoring dates on its last axis.
"""

import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError, ResultWarning
from xvasens.base.messages import shown
from xvasens.experiment.agreements import agreement_of
from xvasens.experiment.definition import Experiment
from xvasens.market.markets import SWAPTION, Markets, Shock
from xvasens.models.credit import Credit, credit_of
from xvasens.numerics.estimate import Estimate
from xvasens.pricing.agreement import Collateral
from xvasens.xva.answers import Increment, ScenarioChange

Party = Literal["counterparty", "own"]

# The measures that adjust the present value, each with its sign in their net cost to us.
NET_SIGNS = {"cva": 1, "dva": -1, "fva": 1, "mva": 1, "colva": 1}
ADJUSTMENTS = ("cva", "dva", "fca", "fba", "fva", "mva", "colva")

_SETS_NAMED = 3


@dataclass(frozen=True)
class Caution:
    """A warning about a result. Those of one `kind` have the same cause, whatever their numbers."""

    kind: str
    text: str


@dataclass(frozen=True, eq=False)
class Findings:
    """What one method found for one netting set.

    profiles    by name, each (1 + n, R), or (1, R) without sensitivities by date. With the
                discount factor D, and X the amount that is not secured:
                    exposure            E[D X⁺]
                    negative_exposure   E[D min(X, 0)]
                    option_exposure     the part of E[D V] in swaptions that are still alive
                    initial_margin      E[D IM]
    quantiles   by level, the potential exposure, in the shape of a profile
    measures    by name, each (1 + n,): the integrals `epe`, `cva`, `dva`, `fca`, `fba`, `fva`,
                `mva` and `colva`, and the paper's sums `cva_1`, `cva_2` and `dva_1`.
                `present_value`, `effective_epe`, `peak_ee` and `peak_pfe` may have row 0 alone.
                `peak_pfe` is that of the first quantile.
    credit      by measure and party, the sensitivities to that party's q credit quotes: (q,)
    shares      by measure, each trade's share, in the order of the set's trades
    replicas    by measure, its value on each independent set of paths. Runs with the same seed
                share these sets, so their differences give the error of a change.
    envelope    times, and EE at them, shape (2, k): close enough to show it between the dates
    valuations  by column of `valuations.csv`, the exact valuations on each date: (R,)
    """

    profiles: Mapping[str, Estimate]
    measures: Mapping[str, Estimate]
    route: str
    quantiles: Mapping[float, Estimate] = field(default_factory=dict)
    credit: Mapping[tuple[str, Party], Estimate] = field(default_factory=dict)
    shares: Mapping[str, Array] = field(default_factory=dict)
    replicas: Mapping[str, Array] = field(default_factory=dict)
    envelope: Array | None = None
    valuations: Mapping[str, Array] = field(default_factory=dict)
    on_paths: bool = True
    estimated_kappa: float = np.nan
    warnings: tuple[Caution, ...] = ()

    def __post_init__(self) -> None:
        for name, estimate in (*self.profiles.items(), *self.measures.items()):
            if not estimate.is_finite:
                cause = "the volatility is too high for this horizon"
                raise InputError(f"the {name.replace('_', ' ')} is not finite: {cause}")


@dataclass(frozen=True, eq=False)
class SetResults:
    """One netting set, or the total of several, with the `findings` by each method's label.

    `positions` are those of its trades among the experiment's, and `times` its monitoring dates.
    `credit` is the counterparty's. In a total it is None, unless all sets have the same.
    `credit_quotes` are the maturities that the sensitivities to the counterparty's credit have.
    """

    name: str
    counterparty: str
    positions: Array
    times: Array
    credit: Credit | None
    credit_quotes: Sequence[float]
    agreement: Collateral | None
    findings: Mapping[str, Findings]

    @classmethod
    def of(
        cls, experiment: Experiment, number: int, times: Array, findings: Mapping[str, Findings]
    ) -> "SetResults":
        """The set with this number among those of the experiment's ledger."""
        name, counterparty = experiment.ledger.sets[number]
        positions = experiment.ledger.positions[number]
        credit = credit_of(experiment.credit, name, counterparty)
        agreement = agreement_of(experiment.collateral, name)
        quotes = credit_maturities(credit)
        return cls(name, counterparty, positions, times, credit, quotes, agreement, findings)

    @property
    def warnings(self) -> list[Caution]:
        """Those of all methods, each once."""
        every = {caution for each in self.findings.values() for caution in each.warnings}
        return sorted(every, key=lambda caution: caution.text)


@dataclass(frozen=True, eq=False)
class Store:
    """The netting `sets` that were run, and the whole `book`: their total, or the only one."""

    experiment: Experiment
    sets: Sequence[SetResults]
    book: SetResults
    scenarios: Sequence[ScenarioChange] = ()
    increments: Sequence[Increment] = ()

    @property
    def factors(self) -> tuple[Shock, ...]:
        """What rows 1 to n are the sensitivities to."""
        return self.experiment.factors

    def rows(self, risk: str, *, swaptions: bool = False) -> Array:
        """The rows of one kind of risk. The volatilities are FX ones, or else the `swaptions`."""
        wanted = (risk, swaptions)
        return 1 + np.flatnonzero([(f.risk, f.shocked == SWAPTION) == wanted for f in self.factors])

    @property
    def labels(self) -> list[str]:
        """Those of the methods."""
        return list(self.book.findings)

    @property
    def has_total(self) -> bool:
        """Whether several netting sets were run."""
        return len(self.sets) > 1

    @property
    def with_total(self) -> Sequence[SetResults]:
        """The sets, after their total if there are several."""
        return [self.book, *self.sets] if self.has_total else self.sets

    @property
    def numbers(self) -> list[int]:
        """The places of the `sets` among those of the experiment's ledger."""
        return [int(self.experiment.ledger.netting_set[each.positions[0]]) for each in self.sets]

    @cached_property
    def positions(self) -> Array:
        """Those of the trades that were run, in order."""
        return np.sort(np.concatenate([each.positions for each in self.sets]))

    @cached_property
    def markets(self) -> Markets:
        """The fitted curves and spot rates."""
        return self.experiment.markets()

    def misses_wrong_way(self, results: SetResults, label: str) -> bool:
        """Whether there is wrong-way risk, and the method has no paths to see it on."""
        return any(
            each.credit and each.credit.is_wrong_way and not each.findings[label].on_paths
            for each in (self.sets if results is self.book else [results])
        )

    def warning_texts(self) -> list[str]:
        """The warnings of all sets. Those of one kind are said once."""
        if len(self.experiment.ledger.sets) == 1:
            return [caution.text for caution in self.book.warnings]
        kinds: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for each in self.sets:
            for caution in each.warnings:
                kinds[caution.kind].append((each.name, caution.text))
        return [_gathered(cases) for cases in kinds.values()]

    def give_warnings(self, opening: str = "") -> None:
        """Warn of each of the `warning_texts`."""
        for text in self.warning_texts():
            warnings.warn(opening + text, ResultWarning, stacklevel=3)


def credit_maturities(credit: Credit | None) -> Sequence[float]:
    """Those of a party's credit quotes. A flat hazard rate is one quote, with the maturity 0."""
    if credit and credit.curve:
        return credit.curve.maturities
    return (0.0,) if credit and credit.is_flat else ()


def _gathered(cases: Sequence[tuple[str, str]]) -> str:
    names = list(dict.fromkeys(name for name, _ in cases))
    text = f"netting set {shown(names[0])}: {cases[0][1]}"
    if len(cases) == 1:
        return text
    others = ", ".join(map(shown, names[1 : 1 + _SETS_NAMED]))
    if len(names) > 1 + _SETS_NAMED:
        others += f" and {len(names) - 1 - _SETS_NAMED:,} more"
    where = f" in {others}" if others else ""
    return f"{text} (Likewise{where}: warnings.csv has all {len(cases):,}.)"
