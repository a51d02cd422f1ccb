"""Means over paths: EE, its sensitivities, and CVA (appendix A).

    CVA_1 = LGD Σ_k EE(t_k) (S(t_k-1) - S(t_k)),

with the survival probability S and the monitoring dates t_k. CVA_2 has each path's own survival
S(t) R(t) in place of S, inside the expectation.

A *sample* is one independent draw: a plain path, or the mean of one scrambling of Sobol paths. Sums
over samples are all that is kept of a block.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import scipy

from xvasens.base.arrays import Array
from xvasens.market.term_quotes import QUOTE_SHOCK
from xvasens.models.credit import LEVEL_SHOCK, Credit
from xvasens.numerics.estimate import Estimate
from xvasens.revaluation.on_paths.profile import Profile, potential_exposures
from xvasens.revaluation.on_paths.values import Exposure, Payoff, Revalued, by_date
from xvasens.revaluation.paths.blocks import PathBlock
from xvasens.revaluation.valuation.problem import Problem, product_rule
from xvasens.revaluation.valuation.stand_in import Costs, Valuation

# The order statistics that a quantile averages span this share of the tail, on either side.
_BAND = 0.25


class Terms(NamedTuple):
    """Each sample's term of an estimate and of its sensitivities: `samples` has shape (1 + n, s).

    The plain paths whose exercise a shock has `changed` are too few to give a standard error. So
    their squares are replaced by those that the exercise-boundary term expects, whose root is the
    `spread`, shape (1 + n,).
    """

    samples: Array
    spread: Array | float = 0.0
    changed: Array | None = None

    def times(self, weight: float) -> "Terms":
        """With a positive weight."""
        return Terms(weight * self.samples, weight * self.spread, self.changed)

    def plus(self, later: "Terms") -> "Terms":
        """With those of a later date. A changed exercise is taken to move both the same way."""
        return Terms(self.samples + later.samples, self.spread + later.spread, later.changed)

    def sums(self) -> Array:
        """Σ y and Σ y², shape (2, 1 + n)."""
        squares = np.vecdot(self.samples, self.samples) + self.spread**2
        if self.changed is not None and self.changed.size:
            rows = self.changed // self.samples.shape[1]
            squares -= np.bincount(rows, self.samples.take(self.changed) ** 2, squares.size)
        return np.array([self.samples.sum(axis=-1), squares])


@dataclass(frozen=True, eq=False)
class Sums:
    """For each estimate of a `Profile`, Σ y and Σ y² over so many `samples`, along a first axis."""

    samples: int
    totals: Mapping[str, Array]

    @classmethod
    def of(cls, block: PathBlock, terms: Iterable[tuple[str, Terms]]) -> "Sums":
        """The terms of a name that comes more than once are those of the dates, which go last."""
        sums = defaultdict(list)
        # An overflow is reported once, in words, with the profile.
        with np.errstate(over="ignore", invalid="ignore"):
            for name, each in terms:
                sums[name].append(each.sums())
        totals = {k: np.stack(each, axis=-1) if each[1:] else each[0] for k, each in sums.items()}
        return cls(block.scramblings or block.size, totals)

    def __add__(self, other: "Sums") -> "Sums":
        totals = {name: total + other.totals[name] for name, total in self.totals.items()}
        return Sums(self.samples + other.samples, totals)

    def estimates(self, problem: Problem) -> dict[str, Estimate]:
        """The means. Today all paths agree unless there is a margin period."""
        is_sobol = problem.simulation.sampling == "sobol"
        found = {k: mean_and_error(each, self.samples, is_sobol) for k, each in self.totals.items()}
        for estimate in found.values():
            if estimate.value.ndim > 1 and not problem.margin_period:
                estimate.stderr[..., 0] = 0
        return found


def mean_and_error(totals: Array, samples: int, is_widened: bool = True) -> Estimate:
    """The mean of M samples from Σ y and Σ y², and its error √((Σ y² / M - mean²) / (M - 1)).

    If it `is_widened` by Student's t, then 1.96 errors are 95% even for a few samples.
    """
    mean = totals[0] / samples
    stderr = np.sqrt(np.maximum(totals[1] / samples - mean**2, 0) / (samples - 1))
    if is_widened:
        stderr *= scipy.special.stdtrit(samples - 1, 0.975) / scipy.special.ndtri(0.975)
    return Estimate(mean, stderr)


# By a valuation's label: its sums on one block, the exact valuations made there, and its own costs.
BlockSums = dict[str, tuple[Sums, Array, Costs]]


def block_sums(
    problem: Problem, valuations: Mapping[str, Valuation], block: PathBlock
) -> BlockSums:
    """All that is kept of a block."""
    return {
        label: (Sums.of(block, sample_terms(problem, each, block)), each.spent(), each.costs)
        for label, each in valuations.items()
    }


def gather(problem: Problem, blocks: Iterable[BlockSums]) -> dict[str, Profile]:
    """The profiles. Blocks are added one after the other, so no split of them changes a bit."""
    totals: BlockSums = {}
    for block in blocks:
        for label, (sums, counts, costs) in block.items():
            if label in totals:
                sums, counts = totals[label][0] + sums, totals[label][1] + counts
            totals[label] = sums, counts, costs
    route = "Sobol paths" if problem.simulation.sampling == "sobol" else "plain paths"
    return {
        label: Profile.of(route, sums.estimates(problem), costs, counts)
        for label, (sums, counts, costs) in totals.items()
    }


def sample_terms(
    problem: Problem, valuation: Valuation, block: PathBlock
) -> Iterator[tuple[str, Terms]]:
    """The terms of each estimate of a `Profile`, by name: date by date, and last the CVAs'."""
    exposure = Exposure(problem.agreement, +1)
    credit = problem.credit
    losses: dict[str, Terms] = {}
    for date, revalued in enumerate(by_date(problem, valuation, block)):
        terms = _terms(problem, revalued, exposure)
        yield "exposure", terms
        yield "negative_exposure", _terms(problem, revalued, Exposure(problem.agreement, -1))
        if valuation.options:
            yield "option_exposure", _terms(problem, revalued, attrgetter("options"))
        if problem.quantiles:  # each sample counts with the quantile of its block
            samples = block.scramblings or block.size
            yield "potential_exposure", Terms(samples * _quantiles(problem, revalued)[..., None])
        if credit and date:
            for name, each in _losses(problem, credit, revalued, terms):
                losses[name] = losses[name].plus(each) if name in losses else each
    yield from losses.items()


def _terms(
    problem: Problem, revalued: Revalued, payoff: Payoff, weights: Array | float = 1.0
) -> Terms:
    """Those of E[D · weights · X] on one date, by the product rule and with the boundary terms."""
    view, values, flips, changed = revalued
    block = view.block
    discounts = problem.discounts[:, view.date, None]
    weights = block.deflators[block.row(view.time)] * weights
    jumps = [
        (moves, near, (payoff(otherwise) - payoff(actual)) * weights[near.paths])
        for moves, near, actual, otherwise in flips
    ]
    if samples := block.scramblings:
        size = block.size // samples
        means = _by_sample(payoff(values), weights, block)
        for moves, near, jump in jumps:
            cells = near.dates * samples + near.paths // size
            sums = np.bincount(cells, near.kernel * jump, moves.shape[1] * samples)
            means += moves @ sums.reshape(-1, samples) / size
        return Terms(product_rule(means, discounts, problem.shock))
    squares = np.zeros(len(discounts))
    for moves, near, jump in jumps:
        squares += np.abs(moves) @ np.bincount(near.dates, near.even * jump**2, moves.shape[1])
    spread = np.sqrt(squares) * discounts[0] / abs(problem.shock)
    return Terms(product_rule(payoff(values), discounts, problem.shock, weights), spread, changed)


def _losses(
    problem: Problem, credit: Credit, revalued: Revalued, of_exposure: Terms
) -> Iterator[tuple[str, Terms]]:
    """The terms of both CVAs, for the period that ends on a date."""
    view = revalued.view
    times = problem.times[view.date - 1 : view.date + 1]
    signed_loss = credit.loss_given_default * np.array([1, -1])
    losses = signed_loss * credit.survival(times)
    independent = of_exposure.times(losses.sum())
    yield "cva_1", independent
    if not view.block.defaults:
        yield "cva_2", independent
        return
    exposure = Exposure(problem.agreement, +1)
    rows = list(map(view.block.row, times))
    ratios = view.block.defaults.survival_ratios[:, rows]
    yield "cva_2", _terms(problem, revalued, exposure, losses @ ratios[0])
    if credit.curve:
        # A quote moves S. If it sets the level of the CIR process, it also moves each path's R.
        slopes = (signed_loss * credit.shocked_survival(times) - losses) @ ratios[0] / QUOTE_SHOCK
        slopes += np.outer(credit.level_changes, losses @ (ratios[-1] - ratios[0]) / LEVEL_SHOCK)
        slopes *= problem.discounts[0, view.date] * view.block.deflators[rows[1]]
        yield (
            "cva_2_by_credit",
            Terms(_by_sample(slopes, exposure(revalued.values)[0], view.block)),
        )


def _quantiles(problem: Problem, revalued: Revalued) -> Array:
    """The block's own quantiles of the exposure, and their sensitivities: shape (Q, 1 + n).

    Where the exercise-boundary term moves some chance beyond a quantile, its level rises by that.
    """
    view, values, flips, _ = revalued
    block = view.block
    amount = Exposure(problem.agreement, side=0)
    amounts = amount(values)
    weights = np.ones(block.size) if block.weights is None else block.weights[block.row(view.time)]
    chances = weights / weights.sum()
    levels = np.array(problem.quantiles)[:, None]
    bands = _BAND * np.minimum(levels, 1 - levels)

    def quantile(own: Array, levels: Array) -> Array:
        """A smooth mean of the order statistics near it, so a small shock moves it smoothly."""
        order = np.argsort(own)
        places = np.clip((np.cumsum(chances[order]) - levels) / bands, -1, 1)
        up_to_here = 0.5 + places * (0.75 - 0.25 * places**2)  # Epanechnikov's kernel, integrated
        return np.diff(up_to_here, prepend=0) @ own[order]

    base = quantile(amounts[0], levels)
    rises = np.zeros((len(amounts), *levels.shape))
    for moves, near, actual, otherwise in flips if block.scramblings else ():
        crossings = 1.0 * (amount(otherwise) > base[:, None]) - (amount(actual) > base[:, None])
        rises[..., 0] += moves[:, near.dates] @ (crossings * near.kernel * chances[near.paths]).T
    shocked = map(quantile, amounts[1:], levels + rises[1:])
    return potential_exposures(np.transpose([base, *shocked]), problem.shock)


def _by_sample(amounts: Array, weights: Array, block: PathBlock) -> Array:
    """Each sample's term of the mean of weights · amounts: shape (k, m) -> (k, s)."""
    if not block.scramblings:
        return amounts * weights
    weights = weights.reshape(block.scramblings, -1)
    return np.vecdot(amounts.reshape(-1, *weights.shape), weights) / weights.shape[1]
