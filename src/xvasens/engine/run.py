"""One run of the default method: one pass forward and one pass back, for all netting sets.

1. Market         `market.py` fits curves and volatilities, with the Jacobian of that fit.
2. Flows          `sets.py` lays out a block, and `pricing/block.py` hands its flows to pricers.
3. Paths          `models/states.py` simulates once for all sets.
4. Coefficients   `pricing/coefficients.py` puts each set's linear flows on a shared basis.
5. Exposure       `exposure/on_paths.py` or `on_lattice.py` turns values into payoffs.
6. Measures       `xva/measures.py` weighs the payoffs over the dates of `xva/dates.py`.
7. Back           `pricing/readings.py` gathers the risks to the market, and each trade's share.
8. Store          `findings.py` sorts them by set, and adds the credit risks and the peaks.

Each date goes forward and back before the next. The pass back ends at amounts
that need no path, such as today's discount factors. Those come in *stacks*, with each parameter of
the market moved a little, which give their derivatives.

`plan.py` says which sets go together and by which route, and `sweep.py` loops over the dates.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xvasens.base.arrays import Array
from xvasens.engine import plan
from xvasens.engine.bumps import enter_bumps
from xvasens.engine.cores import in_order
from xvasens.engine.findings import findings_of, mean_over_batches
from xvasens.engine.market import FittedMarket, fit_market
from xvasens.engine.sets import Sets, routes_of
from xvasens.engine.sweep import Sweep, in_step
from xvasens.experiment.definition import Experiment
from xvasens.market.cds import CdsSpreads, fit_together
from xvasens.models.gaussian import STEP
from xvasens.xva.store import Findings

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
        found: dict[int, Findings] = {}
        for blocks in plan.side_by_side(plan.blocks(self.experiment, self.market, job)):
            found |= self._run_blocks(blocks)
        return found

    def integrals(self, blocks: Sequence[plan.Block]) -> dict[int, dict[str, Array]]:
        """Of each set of some blocks, the integrals by batch and replica. No risk is found."""
        found: dict[int, dict[str, list[Array]]] = defaultdict(dict)
        for together in plan.side_by_side(blocks):
            laid_out = [Sets(self.experiment, self.market, block) for block in together]
            for batch in self._batches(together):
                with routes_of(laid_out, batch) as routes:
                    sweeps = [
                        sets.integrals(route, rule, levels_only=True)
                        for sets, route, rule in routes
                    ]
                    in_step(sweeps)
                for sets, sweep in zip(laid_out, sweeps, strict=True):
                    for owner, place in enumerate(sets.places):
                        for name, each in sweep.weights[owner].items():
                            found[place].setdefault(name, []).append(sweep.integral(each, owner))
        return {p: {name: np.array(each) for name, each in own.items()} for p, own in found.items()}

    def _run_blocks(self, blocks: Sequence[plan.Block]) -> dict[int, Findings]:
        """On each batch of paths, sweep the integrals' dates and then the monitoring dates."""
        laid_out = [Sets(self.experiment, self.market, block) for block in blocks]
        batches = []
        for batch in self._batches(blocks):
            with routes_of(laid_out, batch) as routes:
                integrals = [sets.integrals(route, rule) for sets, route, rule in routes]
                profiles = [sets.profiles(route) for sets, route, _ in routes]
                enter_bumps(laid_out, batch, integrals, profiles)
                self._sweep(integrals, "date of the integrals")
                self._sweep(profiles, "monitoring date")
                by_block = map(findings_of, laid_out, integrals, profiles)
                batches.append([each for own in by_block for each in own])

        places = [place for sets in laid_out for place in sets.places]
        warnings = [each for sets in laid_out for each in sets.warnings()]
        found = map(mean_over_batches, zip(*batches, strict=True))
        return {
            place: replace(each, warnings=own)
            for place, each, own in zip(places, found, warnings, strict=True)
        }

    def _batches(self, blocks: Sequence[plan.Block]) -> Sequence[plan.Batch | None]:
        """Those of the paths, or None for a lattice."""
        paths, motions = self.experiment.simulation.paths, self.market.stack.model.speeds.size
        return plan.batches(paths, motions) if blocks[0].on_paths else [None]

    def _sweep(self, sweeps: Sequence[Sweep], what: str) -> None:
        """A lattice is done at once, so only the steps on paths are shown."""
        progress = self.progress if sweeps[0].route.replicas > 1 else silent
        in_step(sweeps, lambda steps: progress(steps, what))
