"""Step 2: a block of netting sets with its flows laid out, and what is asked of it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import SAME_DATE
from xvasens.engine import plan
from xvasens.engine.market import FittedMarket
from xvasens.engine.sketch import Sketch
from xvasens.engine.sweep import Sweep
from xvasens.experiment.definition import Experiment
from xvasens.exposure.on_lattice import OnLattice
from xvasens.exposure.on_paths import OnPaths
from xvasens.exposure.routes import Payoff, Route
from xvasens.models.states import paths_of
from xvasens.models.views import Views
from xvasens.pricing.block import Positions
from xvasens.pricing.coefficients import Layout
from xvasens.trades.custom import INCOMPLETE_VEGA
from xvasens.xva.dates import Rule, cells
from xvasens.xva.slope import slope_warnings
from xvasens.xva.store import Caution


class Sets:
    """Those of a `block`. Their `places` in the ledger go by their `ends`, the latest first."""

    def __init__(self, experiment: Experiment, market: FittedMarket, block: plan.Block) -> None:
        self.experiment, self.market, self.block = experiment, market, block
        ledger = experiment.ledger
        lives = ledger.lives.copy()
        for base, others in block.extending.items():
            lives[list(others)] = np.maximum(lives[list(others)], lives[base])
        self.places = sorted(block.sets, key=lambda place: -lives[place])
        self.ends = lives[self.places]
        self.terms = [plan.terms_of(experiment, place, lives[place]) for place in self.places]
        self._agreements = [each.agreement for each in self.terms if each.agreement]
        trades = [ledger.positions[place] for place in self.places]
        owners = np.repeat(np.arange(len(trades)), [each.size for each in trades])
        book = ledger.book_of(np.concatenate(trades))
        self.positions = Positions(book, owners, market.stack, bool(self._agreements))
        for base, others in block.extending.items():
            self.positions.add_trades_of(*map(self.places.index, [base, *others]))

    @cached_property
    def sketches(self) -> list[Sketch]:
        """That of each set."""
        return [self.block.sketches[place] for place in self.places]

    @cached_property
    def today(self) -> Array:
        """Each set's value, and its derivatives by the parameters: shape (S, 1 + n)."""
        return np.pad(self.positions.today.sets, [(0, 0), (0, len(self.market.bumps))])

    def depend_on(self, currency: int) -> Array:
        """For each set, whether a currency's rates bear on it."""
        place = self.market.stack.place
        return np.array(
            [
                currency in (0, place(terms.agreement.currency if terms.agreement else ""))
                or currency in sketch.currencies
                for terms, sketch in zip(self.terms, self.sketches, strict=True)
            ]
        )

    @property
    def peaked(self) -> list[Payoff]:
        """The payoffs whose peaks are wanted."""
        return ["exposure", *self.experiment.pfe[:1]]

    @cached_property
    def profiled(self) -> list[Payoff]:
        """The payoffs that are wanted on the monitoring dates."""
        payoffs: list[Payoff] = ["exposure", "negative_exposure", *self.experiment.pfe]
        if self.positions.book.options:
            payoffs.append("option_exposure")
        if any(each.initial_margin for each in self._agreements):
            payoffs.append("initial_margin")
        return payoffs

    def route(self, views: Views | None, shift: float) -> tuple[Route, Rule]:
        """On a batch of paths, or else a lattice; and the dates of its integrals, with a shift."""
        block, positions, market = self.block, self.positions, self.market
        end = min(self.terms[0].horizon, positions.book.maturity, block.until)
        last_date = min(end + SAME_DATE, positions.book.maturity - SAME_DATE / 2)
        if not (views and block.spacing):
            lattice = OnLattice(positions, last_date, block.own_stops)
            return lattice, Rule.on_lattice(end, block.jumps)
        epoch = market.stack.model.short_step
        grid = np.append(positions.stops(), market.last) if block.own_stops else views.paths.grid
        holdings = positions.holdings(Layout(grid, market.last, epoch, last_date))
        credits = [each.credit for each in self.terms if each.credit and each.is_wrong_way]
        nodes = [block.nodes[place] for place in self.places if place in block.nodes]
        route = OnPaths(positions, views, holdings, self._agreements, nodes, credits)
        edges = cells(block.spacing, end, epoch, block.jumps, self.experiment.simulation.horizon)
        return route, Rule.on_paths(edges, route.replicas, shift)

    def integrals(self, route: Route, rule: Rule, levels_only: bool = False) -> Sweep:
        """The sweep of the integrals; unless `levels_only`, with risks and for the peaks too."""
        weights = [each.weights(rule.edges, *each.survivals(rule.edges)) for each in self.terms]
        if levels_only:
            return Sweep(route, rule, self.ends, weights, np.zeros((0, 0)))
        chance = ["unsecured"] if route.replicas > 1 else []
        others, with_shares = [*self.peaked, *chance, *self._by_level], bool(self.experiment.risks)
        to_factors, bumps = self.market.to_factors, len(self.market.bumps)
        return Sweep(
            route,
            rule,
            self.ends,
            weights,
            to_factors,
            others,
            with_shares=with_shares,
            bumps=bumps,
        )

    def profiles(self, route: Route) -> Sweep:
        """The sweep of the monitoring dates."""
        experiment, to_factors = self.experiment, self.market.to_factors
        rule = Rule.of_sums(plan.monitoring_dates(experiment, self.places[0]))
        has_dates = experiment.sensitivities_by_date and to_factors.size > 0
        return Sweep(
            route,
            rule,
            self.ends,
            [each.sums(rule.edges, *each.survivals(rule.edges)) for each in self.terms],
            to_factors,
            [*self.profiled, *self._by_level],
            by_date=self.profiled if has_dates else [],
            is_sum=True,
            # No table has the paper's sums by an FX volatility.
            with_vega=has_dates or bool(experiment.market.calibrated),
            bumps=len(self.market.bumps),
        )

    def warnings(self) -> list[tuple[Caution, ...]]:
        """Those of each set."""
        positions, experiment = self.positions, self.experiment
        found = slope_warnings(positions)
        if experiment.market.calibrated and "volatility" in experiment.risks:
            others = positions.book.others.items()
            for owner in {positions.owners[n] for n, each in others if not each.takes_model}:
                found[owner] += (Caution("incomplete vega", INCOMPLETE_VEGA),)
        planned = map(Sketch.cut_off_warnings, self.sketches, self.terms)
        return [(*first, *second) for first, second in zip(planned, found, strict=True)]

    @property
    def _by_level(self) -> list[Payoff]:
        is_wrong_way = self.terms[0].is_wrong_way
        return ["survivors_by_level", "excess_hazard_by_level"] if is_wrong_way else []


@contextmanager
def routes_of(
    laid_out: Sequence[Sets], batch: plan.Batch | None
) -> Iterator[list[tuple[Sets, Route, Rule]]]:
    """Each block's route and dates: on a batch of paths that they share, or else on a lattice."""
    if not batch:
        yield [(sets, *sets.route(None, 0)) for sets in laid_out]
        return
    simulation, model = laid_out[0].experiment.simulation, laid_out[0].market.stack.model
    is_sobol = simulation.sampling != "pseudo_random"
    views = Views(paths_of(model, simulation.seed, batch.replicas, batch.size, is_sobol))
    yield [(sets, *sets.route(views, batch.shift)) for sets in laid_out]
    views.forget()
