"""The paper's collocation for shocks to the model, in place of shocks to the curve.

A shocked model spreads the state differently. So its values are set against the base model's at
the same number of standard deviations from the forward mean, where they differ smoothly. Seen that
way, k shocked models are a stack of 1 + k markets like any other, and the usual fits apply. Each
row of the result then goes back to its own model, which gives the law to average it under.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xvasens.base.arrays import Array
from xvasens.curves.curve import Curve
from xvasens.models.hull_white import HullWhite
from xvasens.numerics.polynomial import Interpolant
from xvasens.pricing.ledger import Surface
from xvasens.pricing.position import Position
from xvasens.pricing.problem import Problem
from xvasens.pricing.valuation import Valuation
from xvasens.products.exercise import InnerPaths, Option, PathDependent, Policy
from xvasens.products.fixings import Fixings
from xvasens.products.netting_set import NettingSet
from xvasens.products.portfolio import Portfolio, Pricer, on_dates


def stacked_problem(problem: Problem, models: Sequence[HullWhite]) -> Problem:
    """From a problem on one curve, that in which market j has `models[j]`; the base one first."""
    copies = problem.curves[np.zeros(len(models), dtype=int)]
    own = {each.name: getattr(copies, each.name) for each in fields(copies)}
    parts = tuple(_StackedPortfolio(part, problem.curves) for part in problem.netting_set.parts)
    options = tuple(_StackedTrade(each, problem.curves) for each in problem.netting_set.options)
    markets = _Markets(**own, models=tuple(models))
    return replace(problem, curves=markets, netting_set=NettingSet(parts, options))


def own_valuation(stacked: Valuation, row: int, problem: Problem, base: HullWhite) -> Valuation:
    """One row of a valuation of the stacked problem, for the problem with that row's model."""
    maps = np.column_stack(_state_map(base, problem.model, problem.times)).tolist()

    def moved(date: int, surface: Surface) -> Surface:
        scale, shift = maps[date]
        if not isinstance(surface, Interpolant):
            return lambda states: surface((states - shift) / scale)[row, None]
        axis = surface.axis
        axis = axis._replace(scale=scale * axis.scale, centre=scale * axis.centre + shift)
        return Interpolant(surface.nodes, surface.values[row, None], axis)

    def position(each: Position) -> Position:
        policy = _carried(each.policy.under(slice(row, row + 1)), base, problem.model)
        surfaces = [
            {status: moved(date, surface) for status, surface in held.items()}
            for date, held in enumerate(each.surfaces)
        ]
        fixings = [residual.fixings for residual in each.residuals]
        residuals = [problem.residual_of(replace(own, values=own.values[:1])) for own in fixings]
        return Position(policy, each.times, surfaces, residuals)

    return Valuation(
        [moved(date, surface) for date, surface in enumerate(stacked.surfaces)],
        [position(each) for each in stacked.positions],
        stacked.ledgers,
        stacked.spent * (row == 0),
    )


def frozen_like(first: Valuation, base: HullWhite, own: Valuation, model: HullWhite) -> Valuation:
    """A valuation in another model, with the base model's boundaries in standard deviations."""
    positions = [
        replace(position, policy=_carried(decided.policy, base, model))
        for decided, position in zip(first.positions, own.positions, strict=True)
    ]
    return replace(own, positions=positions)


def _carried(policy: Policy, source: HullWhite, target: HullWhite) -> Policy:
    scales, shifts = _state_map(source, target, policy.dates[:, None])
    return replace(policy, thresholds=scales * policy.thresholds + shifts)


def _state_map(base: HullWhite, model: HullWhite, times: ArrayLike) -> tuple[Array, Array]:
    """(a, b): a x + b is as many deviations from the model's forward mean as x is in the base."""
    variance, own = base.state_variance(times), model.state_variance(times)
    scales = np.sqrt(np.divide(own, variance, out=np.ones(np.shape(own)), where=variance > 0))
    return scales, scales * base.covariance(times) - model.covariance(times)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Markets(Curve):
    """Copies of one curve. Each has a model, which stays with it in any part of the stack."""

    models: tuple[HullWhite, ...]

    def __getitem__(self, rows: Any) -> "_Markets":
        kept = np.atleast_1d(np.arange(len(self))[rows]).tolist()
        part: Any = super().__getitem__(rows)
        return replace(part, models=tuple(self.models[row] for row in kept))


@dataclass(frozen=True, eq=False)
class _StackedPricer:
    base: HullWhite
    models: Sequence[HullWhite]
    pricers: Sequence[Pricer]

    def __call__(self, time: float, states: Array) -> Array:
        return self.on_dates(np.array([time]), states[None])[0]

    def on_dates(self, times: Array, states: Array) -> Array:
        rows = []
        for model, pricer in zip(self.models, self.pricers, strict=True):
            scales, shifts = _state_map(self.base, model, times[:, None])
            rows.append(on_dates(pricer, times, scales * states + shifts))
        return np.concatenate(rows, axis=1)


@dataclass(frozen=True, eq=False)
class _StackedPortfolio:
    portfolio: Portfolio
    curve: Curve

    @property
    def maturity(self) -> float:
        return self.portfolio.maturity

    def pricer(self, model: HullWhite, curves: Any) -> Pricer:
        pricers = [self.portfolio.pricer(each, self.curve) for each in curves.models]
        return _StackedPricer(model, curves.models, pricers)

    def fixings(self, curves: Curve) -> Fixings:
        return self.portfolio.fixings(curves)


@dataclass(frozen=True, eq=False)
class _StackedOption:
    policy: Policy
    base: HullWhite
    models: Sequence[HullWhite]
    options: Sequence[Option]

    def under(self, rows: slice) -> Pricer:
        pricers = [option.under(slice(None)) for option in self.options[rows]]
        return _StackedPricer(self.base, self.models[rows], pricers)


@dataclass(frozen=True, eq=False)
class _StackedTrade:
    trade: PathDependent
    curve: Curve

    @property
    def maturity(self) -> float:
        return self.trade.maturity

    @property
    def exercise_dates(self) -> Sequence[float]:
        return self.trade.exercise_dates

    def option(self, model: HullWhite, curves: Any, inner: InnerPaths | None) -> Option:
        options = [self.trade.option(each, self.curve, inner) for each in curves.models]
        first, pairs = options[0].policy, zip(curves.models, options, strict=True)
        thresholds = [_carried(option.policy, own, model).thresholds for own, option in pairs]
        holdings = list(map(partial(_StackedPortfolio, curve=self.curve), first.holdings))
        policy = replace(first, holdings=holdings, thresholds=np.hstack(thresholds))
        return _StackedOption(policy, model, curves.models, options)
