"""One experiment in one process: what the command line, the workflow and the notebooks call."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from xvasens.base.faults import require_count
from xvasens.engine import run as engine
from xvasens.engine.plan import monitoring_dates
from xvasens.engine.run import Progress, silent
from xvasens.experiment.definition import Experiment
from xvasens.experiment.moves import hypothetical
from xvasens.experiment.named_methods import DEFAULT_LABEL
from xvasens.outputs.results import Results, tabulate
from xvasens.outputs.tables import answer_table
from xvasens.questions.asked import require_answerable, with_answers
from xvasens.questions.explain import attributions
from xvasens.questions.new_trades import increments
from xvasens.revaluation.run.sets import run_named_methods
from xvasens.trades.trade_list import Trade
from xvasens.xva.answers import Attribution, Increment
from xvasens.xva.store import SetResults, Store
from xvasens.xva.total import with_total


def run(experiment: Experiment, *, cores: int = 1, only: Sequence[str] | None = None) -> Results:
    """Run every method on every netting set, and return the tables. Nothing is written.

    `only` names the netting sets or counterparties to run, which get the numbers of the whole run.
    Several `cores` share the netting sets, or the paths of a single one. The results are the same.
    """
    experiment.require_likely()
    require_answerable(experiment)
    experiment.give_warnings()
    store = run_book(experiment, cores=cores, only=only)
    store.give_warnings()
    return tabulate(store)


def stress(
    experiment: Experiment,
    scenarios: Mapping[str, Any],
    *,
    cores: int = 1,
    only: Sequence[str] | None = None,
) -> pd.DataFrame:
    """The table `scenarios`, for some by name. Each is a `Scenario`, or a mapping of its fields."""
    require_count("the number of scenarios", len(scenarios), 1)
    experiment.require_likely()
    asked = hypothetical(experiment, scenarios=scenarios, sensitivities_by_date=False)
    return run(asked, cores=cores, only=only)["scenarios"]


def incremental(experiment: Experiment, trades: Trade | Iterable[Trade]) -> pd.DataFrame:
    """The table `incremental`, for one new trade or several. Only their netting sets are valued."""
    listed = trades if isinstance(trades, Iterable) else [trades]
    return answer_table(increments(experiment, listed), Increment, experiment)


def explain(old: Experiment, new: Experiment, *, cores: int = 1) -> pd.DataFrame:
    """The table `explain`: the change in each adjustment, split by cause."""
    require_count("cores", cores, 1)
    old.require_likely()
    new.require_likely()
    return answer_table(attributions(old, new, cores=cores), Attribution)


def run_book(
    experiment: Experiment,
    progress: Progress = silent,
    cores: int = 1,
    only: Sequence[str] | None = None,
) -> Store:
    """The store of a run. No warning is given."""
    require_count("cores", cores, 1)
    sets = run_sets(experiment, experiment.set_numbers(only), progress, cores)
    return with_answers(with_total(experiment, sets), progress, cores)


def run_sets(
    experiment: Experiment, numbers: Sequence[int], progress: Progress = silent, cores: int = 1
) -> list[SetResults]:
    """The netting sets at some places of the ledger: all that a run has, or one job of it."""
    if experiment.methods:
        return run_named_methods(experiment, numbers, progress, cores)
    found = engine.run_sets(experiment, numbers, progress, cores)
    return [
        SetResults.of(experiment, n, monitoring_dates(experiment, n), {DEFAULT_LABEL: each})
        for n, each in zip(numbers, found, strict=True)
    ]
