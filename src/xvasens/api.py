"""One experiment in one process: what the command line and the notebooks call."""

from xvasens.experiment.definition import Experiment
from xvasens.experiment.engine import Progress, silent
from xvasens.experiment.netting_sets import Run, run_sets
from xvasens.outputs.results import Results
from xvasens.outputs.run_tables import tabulate


def run(experiment: Experiment) -> Results:
    """Run every method on every netting set, and return the tables. Nothing is written."""
    experiment.give_warnings()
    found = run_book(experiment)
    found.give_warnings()
    return tabulate(found)


def run_book(experiment: Experiment, progress: Progress = silent) -> Run:
    """Build the curves once, and run each netting set on them. No warning is given."""
    curves = experiment.curves()
    return Run(experiment, curves, run_sets(experiment.sets, curves, progress))
