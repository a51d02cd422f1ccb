"""One experiment in one process: what the command line and the notebooks call."""

from xvasens.experiment.definition import Experiment
from xvasens.experiment.engine import Progress, estimate, silent
from xvasens.outputs.error_tables import error_tables
from xvasens.outputs.input_tables import input_tables
from xvasens.outputs.profile_tables import credit_tables, exposure_tables, option_tables
from xvasens.outputs.results import Results


def run(experiment: Experiment) -> Results:
    """Run every method of the experiment, and return its tables. Nothing is written."""
    experiment.give_warnings()
    return run_with_progress(experiment, silent)


def run_with_progress(experiment: Experiment, progress: Progress) -> Results:
    """`run` for an experiment whose warnings have been given."""
    problem = experiment.problem()
    profiles = estimate(problem, experiment.methods, progress)
    frames = exposure_tables(problem, experiment.methods, profiles)
    if problem.netting_set.options:
        frames |= option_tables(problem, profiles)
    if problem.credit:
        frames |= credit_tables(problem, profiles)
    frames |= error_tables(frames)
    return Results(frames | input_tables(experiment.quotes, problem.curves, experiment.trades))
