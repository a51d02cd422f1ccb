"""Generous estimates of what a job needs for some netting sets, for a cluster's scheduler."""

import math
from collections.abc import Collection

from xvasens.experiment.definition import Experiment
from xvasens.models.simulation import BLOCK_PATHS
from xvasens.pricing.methods import Collocation, uses_paths

# Bond prices a minute on a slow core; a tenth of what was measured.
_BONDS_A_MINUTE = 2e9
# Without paths, a date costs no more than this many of them.
_QUADRATURE_STATES = 1000


def memory_mb(sets: Collection[Experiment]) -> int:
    """The interpreter, the results of all sets, and the work of the largest one."""
    results = 0
    work = 0
    for each in sets:
        dates = _dates(each)
        curves = 1 + len(each.shocks())
        results += 60 * len(each.methods) * (curves + _volatility_shocks(each)) * dates
        paths = BLOCK_PATHS * (6 * dates * (1 + len(each.foreign_in_use)) + 12 * curves)
        work = max(work, paths + (3 * curves + 12) * len(each.book.flows))
    return 600 + math.ceil(8e-6 * (work + results))


def minutes(sets: Collection[Experiment], most_paths: float = math.inf) -> int:
    """The time to run every method on each set, on at most so many of its paths."""
    return 10 + math.ceil(sum(_bonds(each, most_paths) for each in sets) / _BONDS_A_MINUTE)


def _bonds(experiment: Experiment, most_paths: float) -> float:
    flows = len(experiment.book.flows)
    options = len(experiment.book.options)
    total = 0.0
    for method in experiment.methods.values():
        inner = 50 * method.lsmc_paths * options if method.pricer == "lsmc" else 0
        per_state = 50 + (0.01 * flows if isinstance(method, Collocation) else flows + inner)
        paths = min(experiment.simulation.paths, most_paths)
        total += per_state * (paths if uses_paths(method) else _QUADRATURE_STATES)
    return total * _dates(experiment) * (1 + _volatility_shocks(experiment))


def _dates(experiment: Experiment) -> int:
    return experiment.simulation.monitoring_dates(experiment.book.maturity).size


def _volatility_shocks(experiment: Experiment) -> int:
    return sum(len(model.shocked) for model in experiment.market.calibrated.values())
