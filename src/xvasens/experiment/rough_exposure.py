"""A quick exposure on any dates, with little or no noise, against which a run is checked."""

import numpy as np

from xvasens.base.arrays import Array
from xvasens.collocation.valuation import collocated_valuation
from xvasens.experiment.routes import MOST_OPTIONS_BY_DEFAULT
from xvasens.exposure.monte_carlo import gather, run_batch
from xvasens.exposure.reference import quadrature_profile
from xvasens.models.simulation import Simulation
from xvasens.pricing.methods import Collocation
from xvasens.pricing.problem import Problem


def rough_exposures(problem: Problem, dates: Array) -> Array:
    """EE and the negative exposure of the base market, shape (2, dates)."""
    quiet = Simulation(2_048, problem.simulation.seed, sampling="sobol")
    market = problem.curves[:1], problem.shock, problem.model
    rough = Problem(*market, problem.netting_set, quiet, dates=dates)
    valuation = collocated_valuation(rough, Collocation(tolerance=1e-2))
    if has_few_options(problem):
        profile = quadrature_profile(rough, valuation)
    else:
        batch = run_batch(rough, {"": valuation}, map(rough.paths.draw, quiet.blocks))
        profile = gather(rough, [batch])[""]
    return np.array(
        [side.value[0] for side in (profile.exposure, profile.negative_exposure) if side]
    )


def has_few_options(problem: Problem) -> bool:
    """Whether quadrature is quick."""
    return len(problem.netting_set.options) <= MOST_OPTIONS_BY_DEFAULT
