"""Run the named methods on a book, one netting set after the other."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np

from xvasens.base.messages import located, shown
from xvasens.engine import plan
from xvasens.engine.cores import in_order
from xvasens.engine.run import Progress, run_sets, silent
from xvasens.experiment.definition import Experiment
from xvasens.market.markets import Markets
from xvasens.models.simulation import MONTHLY
from xvasens.revaluation.on_paths.profile import Profile
from xvasens.revaluation.run.error_check import with_estimated_kappa
from xvasens.revaluation.run.estimate import estimate
from xvasens.revaluation.run.findings import Adapter
from xvasens.revaluation.run.reliability import warnings_about, warnings_about_functions
from xvasens.revaluation.valuation.methods import uses_paths
from xvasens.revaluation.valuation.problem import Problem
from xvasens.xva.slope import SLOPE
from xvasens.xva.store import Findings, SetResults

# The guide takes a quarter as many Sobol paths as there are plain ones, within these bounds.
_FEWEST_PATHS = 4_096
_MOST_PATHS = 32_768


def run_named_methods(
    experiment: Experiment, numbers: Sequence[int], progress: Progress = silent, cores: int = 1
) -> list[SetResults]:
    """The results of some netting sets. The cores share the sets, or the paths of a single one."""
    markets = experiment.markets()
    if len(numbers) == 1:
        return [_run_set(experiment, markets, progress, cores, numbers[0])]
    results = in_order(partial(_run_set, experiment, markets, silent, 1), numbers, cores)
    return [found for _, found in zip(progress(numbers, "netting set"), results, strict=True)]


def set_results(
    experiment: Experiment, number: int, problem: Problem, profiles: Mapping[str, Profile]
) -> SetResults:
    """What the profiles of one netting set amount to."""
    own = _alone(experiment, number)
    guide = _guide(own)
    adapter = Adapter(own, problem, plan.terms_of(experiment, number), guide)
    methods = experiment.methods
    profiles = {label: with_estimated_kappa(problem, profiles[label]) for label in methods}
    findings = {label: adapter.findings(label, profiles[label]) for label in methods}

    times = problem.times
    if not all(map(uses_paths, methods.values())):
        times = np.union1d(times, adapter.rule[0])
    cautions = (
        *warnings_about(problem, methods, profiles, guide.profiles["exposure"].value[0]),
        *warnings_about_functions(problem, times),
        # The warning about slopes advises a second factor, which no named method has.
        *(each for each in guide.warnings if each.kind != SLOPE.kind),
    )
    warned = {k: replace(each, warnings=each.warnings + cautions) for k, each in findings.items()}
    return SetResults.of(experiment, number, problem.times, warned)


def _run_set(
    experiment: Experiment, markets: Markets, progress: Progress, cores: int, number: int
) -> SetResults:
    own = _alone(experiment, number)
    name, _ = experiment.ledger.sets[number]
    place = nullcontext() if own is experiment else located(f"netting set {shown(name)}")
    with place:
        problem = own.problem(markets)
        profiles = estimate(problem, own.methods, progress, cores)
        return set_results(experiment, number, problem, profiles)


def _alone(experiment: Experiment, number: int) -> Experiment:
    sets = experiment.ledger.sets
    return experiment.sets[sets[number][0]] if len(sets) > 1 else experiment


def _guide(experiment: Experiment) -> Findings:
    """The default method's findings for the one netting set, on the named methods' dates."""
    simulation = experiment.simulation
    paths = simulation.paths
    if simulation.sampling != "sobol":
        paths = min(paths // 4, _MOST_PATHS)
    simulation = replace(
        simulation,
        paths=max(paths, _FEWEST_PATHS),
        dates_per_year=simulation.dates_per_year or MONTHLY,
    )
    default = replace(
        experiment,
        methods={},
        simulation=simulation,
        pfe=experiment.pfe[:1],
        sensitivities_by_date=True,
    )
    (found,) = run_sets(default, [0])
    return found
