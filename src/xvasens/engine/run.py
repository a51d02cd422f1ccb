"""One run of the default method: one pass forward and one pass back, for all netting sets.

1. Market         `market.py` fits curves and volatilities, with the Jacobian of that fit.
2. Flows          `pricing/block.py` hands a block's flows and options to their pricers.
3. Paths          `models/states.py` simulates once for all sets.
4. Coefficients   `pricing/coefficients.py` puts each set's linear flows on a shared basis.
5. Exposure       `exposure/on_paths.py` or `on_lattice.py` turns values into payoffs.
6. Measures       `xva/measures.py` weighs the payoffs over the dates of `xva/dates.py`.
7. Back           each pricer's `Reading.back` gives every risk, and each trade's share.
8. Store          `findings.py` gathers them by set.

There is no tape: each date goes forward and back before the next. The pass back ends at amounts
that need no path, such as today's discount factors. Those come in *stacks*, with each parameter of
the market moved a little, which give their derivatives.

`plan.py` says which sets go together and by which route, and `sweep.py` loops over the dates.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xvasens.base.arrays import Array
from xvasens.engine import plan
from xvasens.engine.cores import in_order
from xvasens.engine.findings import SetView, mean_over_batches
from xvasens.engine.market import FittedMarket, fit_market
from xvasens.engine.peaks import peaks
from xvasens.engine.sweep import sweep
from xvasens.experiment.definition import Experiment
from xvasens.exposure.margin import remember_payments
from xvasens.exposure.on_lattice import OnLattice
from xvasens.exposure.on_paths import OnPaths
from xvasens.exposure.routes import Payoff, Route
from xvasens.market.cds import CdsSpreads, fit_together
from xvasens.models.gaussian import STEP
from xvasens.models.states import paths_of
from xvasens.numerics.estimate import Estimate
from xvasens.pricing.block import Positions
from xvasens.trades.custom import INCOMPLETE_VEGA
from xvasens.xva.dates import Rule, cells
from xvasens.xva.measures import Terms
from xvasens.xva.slope import slope_warnings
from xvasens.xva.store import Caution, Findings

# (items, what they are) -> the same items, shown as they are consumed.
Progress = Callable[[Sequence[Any], str], Iterable[Any]]


def silent(items: Sequence[Any], description: str) -> Iterable[Any]:
    """The `Progress` that shows nothing."""
    return items


def run_sets(
    experiment: Experiment, sets: Sequence[int], progress: Progress = silent, cores: int = 1
) -> list[Findings]:
    """The findings of some netting sets, by their places in the ledger. Cores share the jobs."""
    jobs = plan.jobs(experiment, sets)
    is_shared = cores > 1 and len(jobs) > 1
    engine = Engine(experiment, fit_market(experiment), silent if is_shared else progress)
    found: dict[int, Findings] = {}
    done = in_order(engine.run_job, jobs, cores)
    for _, each in zip(progress(jobs, "group of netting sets"), done, strict=True):
        found |= each
    return [found[place] for place in sets]


@dataclass(eq=False)
class Engine:
    """An `experiment` in its fitted `market`."""

    experiment: Experiment
    market: FittedMarket
    progress: Progress = silent

    def run_job(self, job: Sequence[int]) -> dict[int, Findings]:
        """The findings of each of a job's sets."""
        credits = filter(None, (plan.terms_of(self.experiment, place).credit for place in job))
        curves = [
            (c.curve, c.loss_given_default) for c in credits if isinstance(c.curve, CdsSpreads)
        ]
        fit_together(curves if self.experiment.risks else [], STEP)
        blocks = plan.blocks(self.experiment, self.market, job)
        return {place: each for block in blocks for place, each in self.run_block(block).items()}

    def run_block(self, block: plan.Block) -> dict[int, Findings]:
        """The findings of each of a block's sets."""
        places, terms, positions = self._positions(block)
        batches = [
            self._findings(route, rule, positions, places, terms)
            for route, rule in self._routes(block, positions, terms)
        ]
        found = map(mean_over_batches, zip(*batches, strict=True))
        warnings = slope_warnings(positions)
        if self.experiment.market.calibrated and "volatility" in self.experiment.risks:
            others = positions.book.others.items()
            for owner in {positions.owners[n] for n, each in others if not each.takes_model}:
                warnings[owner] += (Caution("incomplete vega", INCOMPLETE_VEGA),)
        return {
            place: replace(each, warnings=(*block.warnings.get(place, ()), *own))
            for place, each, own in zip(places, found, warnings, strict=True)
        }

    def integrals(self, block: plan.Block) -> dict[int, dict[str, Array]]:
        """Of each of a block's sets, the integrals alone, in each replica. No risk is found."""
        places, terms, positions = self._positions(block)
        found: dict[int, dict[str, Array]] = {place: {} for place in places}
        for route, rule in self._routes(block, positions, terms):
            weights = [each.weights(rule.edges, *each.survivals(rule.edges)) for each in terms]
            swept = sweep(
                route, rule, self.experiment.ledger.lives[places], weights, [], parameters=0
            )
            for owner, place in enumerate(places):
                for name, each in weights[owner].items():
                    found[place][name] = np.append(
                        found[place].get(name, []), swept.integral(each, owner)
                    )
        return found

    def _positions(self, block: plan.Block) -> tuple[list[int], list[Terms], Positions]:
        """The sets go by falling maturity, so that those which are still held come first."""
        ledger = self.experiment.ledger
        places = sorted(block.sets, key=lambda place: -ledger.lives[place])
        terms = [plan.terms_of(self.experiment, place) for place in places]
        trades = [ledger.positions[place] for place in places]
        owners = np.repeat(np.arange(len(places)), [each.size for each in trades])
        book = ledger.book_of(np.concatenate(trades))
        positions = Positions(book, owners, self.market.stack, bool(terms[0].agreement))
        remember_payments(positions, [each.agreement for each in terms if each.agreement])
        return places, terms, positions

    def _routes(
        self, block: plan.Block, positions: Positions, terms: Sequence[Terms]
    ) -> Iterator[tuple[Route, Rule]]:
        """A lattice, or each batch of paths; with the dates of its integrals."""
        simulation = self.experiment.simulation
        model = self.market.stack.model
        end = min(terms[0].horizon, positions.book.maturity)
        if block.spacing is None:
            yield OnLattice(positions), Rule.on_lattice(end, block.jumps)
            return
        edges = cells(
            block.spacing, end, model.short_step, block.jumps, is_cut=end == simulation.horizon
        )
        agreements = [each.agreement for each in terms if each.agreement]
        credits = [each.credit for each in terms if each.credit and each.is_wrong_way]
        batches = plan.batches(simulation.paths, model.speeds.size)
        for number, batch in enumerate(batches):
            paths = paths_of(model, simulation.seed, *batch, simulation.sampling != "pseudo_random")
            grid = np.append(positions.stops(), self.market.last) if block.own_stops else paths.grid
            route = OnPaths(
                positions, paths, positions.holdings(grid, self.market.last), agreements, credits
            )
            yield route, Rule.on_paths(edges, route.replicas, (number + 0.5) / len(batches))

    def _findings(
        self, route: Route, rule: Rule, positions: Positions, places: list[int], terms: list[Terms]
    ) -> list[Findings]:
        """Three sweeps: over the dates of the integrals, the monitoring dates, and the peaks."""
        experiment, market = self.experiment, self.market
        ends = experiment.ledger.lives[places]
        dates = [plan.monitoring_dates(experiment, place) for place in places]
        quantiles: list[Payoff] = list(experiment.pfe)
        peaked: list[Payoff] = ["exposure", *quantiles[:1]]
        by_level = ["survivors_by_level", "excess_hazard_by_level"] if terms[0].is_wrong_way else []
        profiled: list[Payoff] = ["exposure", "negative_exposure", *quantiles]
        if positions.book.options:
            profiled.append("option_exposure")
        if terms[0].agreement and terms[0].agreement.initial_margin:
            profiled.append("initial_margin")
        has_dates = experiment.sensitivities_by_date and market.to_factors.size > 0

        integrals = sweep(
            route,
            rule,
            ends,
            [each.weights(rule.edges, *each.survivals(rule.edges)) for each in terms],
            [*peaked, *by_level],
            parameters=market.stack.size,
            with_shares=bool(experiment.risks),
            steps=self._shown("date of the integrals", route),
        )
        shares = route.shares() if experiment.risks else np.zeros((0, positions.owners.size))
        sums = Rule.of_sums(dates[0])
        profiles = sweep(
            route,
            sums,
            ends,
            [each.sums(sums.edges, *each.survivals(sums.edges)) for each in terms],
            [*profiled, *by_level],
            parameters=market.stack.size,
            by_date=profiled if has_dates else [],
            to_factors=market.to_factors,
            is_sum=True,
            # No table has the paper's sums by an FX volatility.
            with_vega=has_dates or bool(experiment.market.calibrated),
            steps=self._shown("monitoring date", route),
        )
        horizons = np.minimum(ends, [each.horizon for each in terms])
        highest = peaks(route, integrals, peaked, positions.jumps(), horizons)

        name = (
            "pseudo-random paths"
            if experiment.simulation.sampling == "pseudo_random"
            else "Sobol paths"
        )
        found = []
        for owner, own in enumerate(terms):
            today = positions.today.sets[owner]
            view = SetView(market, experiment.risks, own, owner, today, integrals, profiles)
            has_options = positions.has_swaptions(owner)
            own_profiles = [each for each in profiled if has_options or each != "option_exposure"]
            own_peaks = {
                payoff: Estimate(highest.value[owner, [place]], highest.stderr[owner, [place]])
                for place, payoff in enumerate(peaked)
            }
            own_shares = shares[:, positions.owners == owner]
            each = view.findings(own_profiles, dates[owner], ends[owner], own_peaks, own_shares)
            found.append(
                replace(
                    each,
                    route=name if each.on_paths else "lattice",
                    estimated_kappa=route.fit_error,
                )
            )
        return found

    def _shown(self, what: str, route: Route) -> Callable[[Sequence[slice]], Iterable[slice]]:
        """A lattice is done at once, so only the steps on paths are shown."""
        return lambda steps: (self.progress if route.replicas > 1 else silent)(steps, what)
