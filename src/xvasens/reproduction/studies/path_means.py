"""EE and Ψ of many valuations on the paths of many seeds: the engine's means, at less cost."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.experiment.definition import Experiment
from xvasens.reproduction.studies.cells import Paths, exposure_means
from xvasens.reproduction.studies.comparison import profiles_of, study_problem
from xvasens.revaluation.paths.blocks import PathBlock
from xvasens.revaluation.products.swaption import ALIVE, Swaption
from xvasens.revaluation.run.estimate import valuation_of
from xvasens.revaluation.valuation.approximation import Fit
from xvasens.revaluation.valuation.methods import Method, uses_paths
from xvasens.revaluation.valuation.problem import Problem, product_rule
from xvasens.revaluation.valuation.stand_in import Valuation

# A market, and the netting set's value in it. On the dates that it lacks, that is 0.
Valued = tuple[Problem, Fit]


def over_seeds(
    markets: Sequence[Experiment], methods: Sequence[Method], seeds: Sequence[int]
) -> Array:
    """EE and Ψ, of the options if there are any: shape (markets, seeds, methods, 1 + n, R).

    The markets are one experiment on different curves, so they share their paths.
    """
    problems = list(map(study_problem, markets))
    profiles = np.empty((len(markets), len(seeds), len(methods), *problems[0].discounts.shape))
    random = [index for index, method in enumerate(methods) if uses_paths(method)]
    for index in set(range(len(methods))) - set(random):
        profiles[:, :, index] = [_estimated(each, [methods[index]]) for each in problems]
    if random:
        on_paths = [methods[index] for index in random]
        route = _by_cells if _suits_cells(markets[0], on_paths) else _by_engine
        profiles[:, :, random] = route(problems, on_paths, seeds)
    return profiles


def on_own_seed(experiment: Experiment, methods: Sequence[Method]) -> Array:
    """`over_seeds` for the experiment as it is: shape (methods, 1 + n, R)."""
    return over_seeds([experiment], methods, [experiment.simulation.seed])[0, 0]


def _suits_cells(experiment: Experiment, methods: Sequence[Method]) -> bool:
    """Whether a path counts through its state alone, and through one boundary at most."""
    return (
        experiment.running_coupon == "reset_now"
        and experiment.simulation.sampling != "sobol"
        and experiment.netting_set().is_one_factor
        and len(experiment.netting_set().options) <= 1
        and experiment.agreement is None
        and all((each.pricer, each.boundary) == ("quadrature", "moving") for each in methods)
    )


def drawn(problem: Problem) -> list[PathBlock]:
    """All the problem's paths."""
    return list(map(problem.paths.draw, problem.paths.blocks))


def exposures(valued: Sequence[Valued], seeds: Iterable[Sequence[PathBlock]]) -> Array:
    """Ours and the counterparty's, shape (2, seeds, valuations, 1 + n, R). All share the paths."""
    return _profiles(valued, (_by_date(valued[0][0], blocks) for blocks in seeds))


def live_options(problem: Problem, valuation: Valuation, blocks: Sequence[PathBlock]) -> Array:
    """EE and Ψ of the options that are not exercised, path by path: shape (1 + n, R).

    A date's paths are valued in one call. That suits a pricer with inner paths that all share.
    """
    if not problem.netting_set.is_one_factor:
        raise InputError("the study takes Bermudans in the reporting currency")
    means = np.zeros(problem.discounts.shape)
    for option in valuation.options:
        fit = option.by_state[ALIVE].values
        for date, paths in enumerate(_alive(problem, option.policy, blocks)):
            if date in fit:
                assert paths.counted is not None
                used = paths.counted.any(axis=0)
                values = np.maximum(fit(date, paths.states[used]), 0) * paths.counted[:, used]
                means[:, date] += option.policy.sign * values @ paths.weights[used] / used.size
    return product_rule(means, problem.discounts, problem.shock)


def _by_engine(
    problems: Sequence[Problem], methods: Sequence[Method], seeds: Sequence[int]
) -> Array:
    return np.array([[_estimated(_seeded(p, seed), methods) for seed in seeds] for p in problems])


def _estimated(problem: Problem, methods: Sequence[Method]) -> list[Array]:
    return [(p.option_exposure or p.exposure).value for p in profiles_of(problem, methods)]


def _by_cells(
    problems: Sequence[Problem], methods: Sequence[Method], seeds: Sequence[int]
) -> Array:
    if problems[0].netting_set.options:
        return np.array([_option_exposures(problem, methods, seeds) for problem in problems])
    valued = [(p, valuation_of(p, method).books[0].values) for method in methods for p in problems]
    ours = exposures(valued, (drawn(_seeded(problems[0], seed)) for seed in seeds))[0]
    return np.moveaxis(ours.reshape(len(seeds), len(methods), -1, *ours.shape[2:]), 2, 0)


def _option_exposures(problem: Problem, methods: Sequence[Method], seeds: Sequence[int]) -> Array:
    positions = [valuation_of(problem, method).options[0] for method in methods]
    valued = [(problem, each.by_state[ALIVE].values) for each in positions]
    policy = positions[0].policy
    alive = (_alive(problem, policy, drawn(_seeded(problem, seed))) for seed in seeds)
    return policy.sign * _profiles(valued, alive)[0]


def _seeded(problem: Problem, seed: int) -> Problem:
    return replace(problem, simulation=replace(problem.simulation, seed=seed))


def _profiles(valued: Sequence[Valued], seeds: Iterable[Iterable[Paths]]) -> Array:
    problems, values = zip(*valued, strict=True)
    functions = partial(_values, _stacked(values), len(problems[0].curves) * len(valued))
    means = exposure_means(functions, problems[0].deviations, seeds)
    means = means.reshape(*means.shape[:2], len(valued), *problems[0].discounts.shape)
    for problem, payoffs in zip(problems, means.transpose(2, 3, 0, 1, 4), strict=True):
        payoffs[:] = product_rule(payoffs, problem.discounts[:, None, None], problem.shock)
    return means


def _stacked(values: Sequence[Fit]) -> list[Fit]:
    """Neighbours on the same nodes as one, so that their basis is formed once."""
    stacks = []
    for _, group in groupby(values, _basis):
        first, *others = group
        polynomials = first.polynomials
        rows = np.hstack([each.polynomials.values for each in (first, *others)])
        stacks.append(replace(first, polynomials=replace(polynomials, values=rows)))
    return stacks


def _basis(values: Fit) -> object:
    if values.is_exact is not None and values.is_exact.any():
        return object()
    each = values.polynomials
    return [array.tobytes() for array in (each.nodes, each.counts, *each.axis[:2])], each.axis[2]


def _values(stacks: Sequence[Fit], rows: int, date: int, states: Array) -> Array:
    if date not in stacks[0]:
        return np.zeros((rows, states.size))
    return np.concatenate([each(date, states) for each in stacks])


def _by_date(problem: Problem, blocks: Sequence[PathBlock]) -> Iterator[Paths]:
    for row in map(blocks[0].row, problem.times):
        states = np.concatenate([block.states[row] for block in blocks])
        yield Paths(states, np.concatenate([block.deflators[row] for block in blocks]))


def exercise_indices(policy: Swaption, block: PathBlock) -> Array:
    """τ as an index of the exercise dates, shape (1 + n, m); their number if there is none."""
    indices = np.full((policy.thresholds.shape[1], block.size), policy.dates.size)
    for index in reversed(range(policy.passed(block.times[-1]))):
        indices[policy.exercises(index, block.states[block.row(policy.dates[index])])] = index
    return indices


def _alive(problem: Problem, policy: Swaption, blocks: Sequence[PathBlock]) -> Iterator[Paths]:
    exercises = np.hstack([exercise_indices(policy, block) for block in blocks])
    for time, paths in zip(problem.times, _by_date(problem, blocks), strict=True):
        yield replace(paths, counted=exercises >= policy.passed(time))
