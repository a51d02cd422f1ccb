"""Generous estimates of what an experiment's jobs need, for a cluster's scheduler."""

import math

from xvasens.experiment.definition import Experiment
from xvasens.models.simulation import BLOCK_PATHS
from xvasens.terms.bermudan import Bermudan
from xvasens.terms.swap import Swap

# Bond prices a minute on a slow core; a tenth of what was measured.
_BONDS_A_MINUTE = 2e9


def memory_mb(experiment: Experiment) -> int:
    """The interpreter, a block of paths, each curve's flows and values, and the results."""
    dates, curves = _dates(experiment), 1 + len(experiment.quotes.rates)
    results = 60 * len(experiment.methods) * curves * dates
    floats = BLOCK_PATHS * (6 * dates + 12 * curves) + (3 * curves + 12) * _flows(experiment)
    return 600 + math.ceil(8e-6 * (floats + results))


def minutes(experiment: Experiment, paths_per_job: int) -> int:
    """The time of the longest kind of job: pricing one batch of paths exactly."""
    paths = min(experiment.simulation.paths, paths_per_job)
    priced = [method for method in experiment.methods.values() if not hasattr(method, "nodes")]
    options = sum(isinstance(trade, Bermudan) for trade in experiment.trades)
    inner = sum(m.lsmc_paths for m in priced if m.pricer == "lsmc") * options
    per_path = 50 * len(experiment.methods) + (len(priced) + 0.01) * _flows(experiment) + 50 * inner
    return 10 + math.ceil(paths * _dates(experiment) * per_path / _BONDS_A_MINUTE)


def _dates(experiment: Experiment) -> int:
    last = max(trade.maturity for trade in experiment.trades)
    return experiment.simulation.monitoring_dates(last).size


def _flows(experiment: Experiment) -> float:
    swaps = (each.swap if isinstance(each, Bermudan) else each for each in experiment.trades)
    return sum((s.maturity - s.start) * s.payments_per_year for s in swaps if isinstance(s, Swap))
