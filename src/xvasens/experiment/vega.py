"""Sensitivities to swaption quotes: a method's own estimate again, under each refitted model."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.special import ndtri, stdtrit

from xvasens.base.arrays import Array
from xvasens.base.faults import ResultWarning
from xvasens.collocation.model_shocks import frozen_like, own_valuation, stacked_problem
from xvasens.curves.term_quotes import QUOTE_SHOCK
from xvasens.experiment.engine import valuation_of
from xvasens.exposure.default_losses import loss_weights
from xvasens.exposure.errors import ACCURATE_KAPPA
from xvasens.exposure.monte_carlo import run_batch
from xvasens.exposure.profile import Estimate
from xvasens.exposure.reference import quadrature_profile
from xvasens.models.calibrated import CalibratedHullWhite
from xvasens.models.credit import Credit
from xvasens.models.paths import PathBlock
from xvasens.pricing.methods import Collocation, Method, uses_paths
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import SMALLEST_JUDGED_WITH_OPTIONS, Valuation
from xvasens.products.custom import CustomProduct

# Standard errors come from the spread between groups of paths: at least so many.
_GROUPS = 8
_MEASURES = ("exposure", "negative_exposure", "cva_1", "cva_2")

# The paths in a group; each measure's level in each model; and the exact valuations that it took.
_Group = tuple[int, Sequence[Mapping[str, Array]], Array]


@dataclass(frozen=True, eq=False)
class Vega:
    """Sensitivities to k swaption quotes, per unit of normal volatility.

    `exposure` has shape (k, R), and each of `adjustments`, by measure, (k,). `valuations`, shape
    (2, R), counts the exact valuations that they took.
    """

    exposure: Estimate
    adjustments: Mapping[str, Estimate]
    valuations: Array


def vega(problem: Problem, method: Method, own_credit: Credit | None) -> Vega | None:
    """The vega of EE and of the adjustments, if the model was fitted with shocks for it."""
    model = problem.model
    if not (isinstance(model, CalibratedHullWhite) and model.shocked):
        return None
    base = replace(problem, curves=problem.curves[:1], shock=QUOTE_SHOCK, quantiles=())
    problems = [replace(base, model=each) for each in (model, *model.shocked)]
    valuations, errors = _valuations(problems, method)
    groups = _on_paths if uses_paths(method) else _without_paths

    spreads: dict[str, _Spread] = defaultdict(_Spread)
    exposures = _Spread()
    spent = np.sum([each.spent for each in valuations], axis=0)
    for paths, found, counts in groups(problems, valuations):
        spent += counts
        levels = {name: np.array([each[name] for each in found]) for name in found[0]}
        exposures.add(levels["exposure"][0], paths)
        owed = levels.pop("negative_exposure", None)
        if own_credit and owed is not None:
            levels["dva"] = -owed[:, 1:] @ loss_weights(own_credit, problem.times)
        for name, level in levels.items():
            slopes = ((level[1:] - level[0]).T / model.shocks).T
            spreads[name].add(slopes, paths)
    estimates = {name: spread.estimate() for name, spread in spreads.items()}
    result = Vega(estimates.pop("exposure"), estimates, spent)
    for doubt in _doubts(problem, method, result, errors, exposures.estimate().value):
        warnings.warn(doubt, ResultWarning, stacklevel=2)
    return result


def _valuations(problems: list[Problem], method: Method) -> tuple[list[Valuation], Array | None]:
    """One for each model, and a collocation's estimate of its errors in the vega of EE: (k, R)."""
    base = problems[0].model
    if isinstance(method, Collocation):
        stacked = valuation_of(stacked_problem(problems[0], [p.model for p in problems]), method)
        errors = None if stacked.errors is None else stacked.errors[1:]
        return [own_valuation(stacked, *each, base) for each in enumerate(problems)], errors
    valuations = [valuation_of(each, method) for each in problems]
    if method.boundary == "frozen":
        pairs = zip(valuations, problems, strict=True)
        valuations = [frozen_like(valuations[0], base, own, each.model) for own, each in pairs]
    return valuations, None


def _without_paths(problems: list[Problem], valuations: list[Valuation]) -> Iterator[_Group]:
    found, counts = [], np.zeros_like(valuations[0].spent)
    for problem, valuation in zip(problems, valuations, strict=True):
        profile = quadrature_profile(problem, valuation)
        found.append({n: each.value[0] for n in _MEASURES if (each := getattr(profile, n))})
        counts += profile.valuations - valuation.spent
    yield 1, found, counts


def _on_paths(problems: list[Problem], valuations: list[Valuation]) -> Iterator[_Group]:
    """All models draw their paths from the same random numbers."""
    blocks = problems[0].simulation.blocks
    parts = -(-_GROUPS // len(blocks))
    runs = [
        run_batch(problem, {"": valuation}, _drawn(problem, parts)).blocks
        for problem, valuation in zip(problems, valuations, strict=True)
    ]
    for group in zip(*runs, strict=True):
        sums = [each[""] for each in group]
        found = [{n: s.totals[n][0, 0] / s.paths for n in _MEASURES if n in s.totals} for s in sums]
        yield sums[0].paths, found, np.sum([each.valuations for each in sums], axis=0)


def _drawn(problem: Problem, parts: int) -> Iterator[PathBlock]:
    for block in map(problem.paths.draw, problem.simulation.blocks):
        arrays = {k: v for k, v in vars(block).items() if np.ndim(v) == 2}
        edges = np.unique(np.linspace(0, block.states.shape[1], parts + 1).astype(int)).tolist()
        for first, last in pairwise(edges):
            yield replace(block, **{name: each[:, first:last] for name, each in arrays.items()})


class _Spread:
    """The weighted mean of some groups' estimates, and its standard error."""

    def __init__(self) -> None:
        self._groups = self._paths = 0
        self._total = self._squares = np.zeros(())

    def add(self, values: Array, paths: int) -> None:
        self._groups, self._paths = self._groups + 1, self._paths + paths
        self._total, self._squares = self._total + paths * values, self._squares + paths * values**2

    def estimate(self) -> Estimate:
        """The error is widened by Student's t, so that 1.96 of them are still 95%."""
        mean, freedom = self._total / self._paths, self._groups - 1
        if not freedom:
            return Estimate(mean, np.zeros(mean.shape))
        stderr = np.sqrt(np.maximum(self._squares / self._paths - mean**2, 0) / freedom)
        return Estimate(mean, stderr * stdtrit(freedom, 0.975) / ndtri(0.975))


def _doubts(
    problem: Problem, method: Method, found: Vega, errors: Array | None, exposure: Array
) -> Iterator[str]:
    if any(isinstance(part, CustomProduct) for part in problem.netting_set.parts):
        yield (
            "the vega of a CustomProduct is incomplete: its function is not told of the refitted "
            "model, so only the law of the short rate moves; calibrate with vega=False"
        )
    if errors is not None and isinstance(method, Collocation):
        sizes = np.trapezoid(np.abs(found.exposure.value), problem.times)
        # Deep in the money there is no vega. At the money it is about a hundred times EE.
        largest = max(sizes.max(), np.trapezoid(exposure, problem.times))
        sizes = np.maximum(sizes, SMALLEST_JUDGED_WITH_OPTIONS * largest)
        kappa = (np.trapezoid(errors, problem.times) / sizes).max() if largest else 0
        if kappa > max(ACCURATE_KAPPA, 3 * (method.tolerance or 0)):
            size = f"about {kappa:.1%}" if kappa < 0.9 else "as large as the result"
            yield f"the collocation error κ of the vega is {size}, because {_cause(method)}"


def _cause(method: Collocation) -> str:
    if method.tolerance:
        return "the trades' vegas nearly cancel; give a lower tolerance"
    kept = f" and {method.difference_nodes} difference_nodes" * bool(method.difference_nodes)
    noisy = ", or their inner paths too noisy" * (method.pricer == "lsmc")
    return f"{method.nodes} nodes{kept} are too few for it{noisy}; give more, or a tolerance"
