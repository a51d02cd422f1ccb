"""Step 8: from a block's sweeps to the `Findings` of each of its netting sets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.faults import InputError
from xvasens.engine.market import FittedMarket
from xvasens.engine.peaks import Between, between_dates
from xvasens.engine.plan import monitoring_dates
from xvasens.engine.sets import Sets
from xvasens.engine.sweep import Sweep, mean_of
from xvasens.exposure.routes import Payoff
from xvasens.models.gaussian import STEP
from xvasens.numerics.estimate import Estimate
from xvasens.xva.credit_risk import CreditQuotes
from xvasens.xva.measures import Terms, effective_epe
from xvasens.xva.store import Findings, Party

# The measures that are split among the trades.
_ALLOCATED = ("epe", "cva", "dva", "fva", "mva", "colva")
_credit_quotes = lru_cache(maxsize=4)(CreditQuotes.of)


def findings_of(sets: Sets, integrals: Sweep, profiles: Sweep) -> list[Findings]:
    """Those of each of a block's sets, from its two sweeps on one route."""
    experiment, positions, route = sets.experiment, sets.positions, integrals.route
    shares = integrals.finish()
    between = between_dates(sets, integrals)
    name = (
        "pseudo-random paths"
        if experiment.simulation.sampling == "pseudo_random"
        else "Sobol paths"
    )
    edges = positions.owners.searchsorted(np.arange(positions.sets + 1))
    found = []
    for owner, (first, stop) in enumerate(pairwise(edges)):
        own_shares = {name: each[first:stop] for name, each in shares.items()}
        today, terms = sets.today[owner], sets.terms[owner]
        view = SetView(sets.market, experiment.risks, terms, owner, today, integrals, profiles)
        profiled = [
            p for p in sets.profiled if p != "option_exposure" or positions.swaptions(owner)
        ]
        dates = monitoring_dates(experiment, sets.places[owner])
        each = view.findings(profiled, dates, sets.ends[owner], between[owner], own_shares)
        route_name = name if each.on_paths else "lattice"
        found.append(replace(each, route=route_name, estimated_kappa=route.fit_error))
    return found


@dataclass(frozen=True, eq=False)
class SetView:
    """One netting set, the `owner`, in a block's sweeps: of the `integrals`, and of the `profiles`.

    `today` is its value and that value's derivatives by the n parameters.
    """

    market: FittedMarket
    risks: Sequence[str]
    terms: Terms
    owner: int
    today: Array
    integrals: Sweep
    profiles: Sweep

    def findings(
        self,
        profiled: Sequence[Payoff],
        dates: Array,
        end: float,
        between: Between,
        shares: Mapping[str, Array],
    ) -> Findings:
        """With some payoffs `profiled` on the set's `dates`. Its trades have this `end`."""
        measures, credit, replicas = self.measures()
        if not all(each.is_finite for each in measures.values()):
            raise InputError(
                "the exposure is not finite: the volatility is too high for this horizon"
            )
        profiles = {payoff: self.profile(payoff, dates) for payoff in profiled}
        times, levels = between.envelope
        first = 0, profiles["exposure"].value[0, 0]
        last = (self.terms.horizon, levels[-1]) if self.terms.horizon < end else (end, 0)
        envelope = np.column_stack([first, [times, levels], last])
        measures["present_value"] = Estimate.certain(self.present_value)
        noise = np.interp(envelope[0], dates, profiles["exposure"].stderr[0])
        curve = self.market.stack.currencies[0].single_curves[0]
        measures["effective_epe"] = effective_epe(
            envelope[0], Estimate(envelope[1], noise), curve, min(end, self.terms.horizon)
        )
        for payoff, peak in between.peaks.items():
            profile = profiles[payoff]
            date = profile.value[0].argmax()
            if profile.value[0, date] > peak.value[0]:
                peak = Estimate(profile.value[:1, date], profile.stderr[:1, date])
            measures["peak_ee" if payoff == "exposure" else "peak_pfe"] = peak
        return Findings(
            profiles={name: each for name, each in profiles.items() if isinstance(name, str)},
            quantiles={
                level: each for level, each in profiles.items() if not isinstance(level, str)
            },
            measures=measures,
            route="",
            on_paths=self.integrals.rule.times.shape[1] > 1,
            credit=credit,
            shares={
                name: adding_up_to(measures[name].value[0], shares[name])
                for name in _ALLOCATED
                if name in measures and name in shares
            },
            replicas=replicas,
            envelope=envelope,
            valuations={"valuations": self.profiles.valuations[: dates.size]},
        )

    @property
    def present_value(self) -> Array:
        """With its risks."""
        return np.append(self.today[0], self.today[1:] @ self.market.to_factors)

    def measures(
        self,
    ) -> tuple[dict[str, Estimate], dict[tuple[str, Party], Estimate], dict[str, Array]]:
        """Each measure with its risks, those to each party's credit, and its value by replica."""
        measures, credit, replicas = {}, {}, {}
        for found, weigh in (self.integrals, self.terms.weights), (self.profiles, self.terms.sums):
            edges = found.rule.edges
            survivals = dict(zip(("counterparty", "own"), self.terms.survivals(edges), strict=True))
            weights = weigh(edges, *survivals.values())
            risks = {
                name: found.risks[:, self.owner, found.measures.index(name)].copy()
                for name in weights
            }
            is_shifted = found is self.integrals
            for party, quotes in self._quotes().items():
                stacks = weigh(edges, *(survivals | {party: quotes.survivals(edges)}).values())
                for name, stack in stacks.items():
                    if all(each.ndim > 1 for each in stack.values()):
                        by_quote = self._by_credit_quote(found, stack, quotes)
                        risks[name][:, : self.market.stack.size] += by_quote @ quotes.by_market
                        if "credit" in self.risks:
                            credit[name, party] = mean_of(by_quote, is_shifted)
            for name, each in weights.items():
                replicas[name] = found.integral(each, self.owner)
                rows = np.column_stack([replicas[name], risks[name] @ self.market.to_factors])
                measures[name] = mean_of(rows, is_shifted)
        return measures, credit, replicas

    def profile(self, payoff: Payoff, dates: Array) -> Estimate:
        """On the set's own monitoring dates, the last of which may be its maturity: (1 + n, D)."""
        found = self.profiles
        level = mean_of(found.level(payoff, self.owner).T)
        level = Estimate(found.pooled[:, self.owner, found.payoffs.index(payoff)], level.stderr)
        rows = [level.mapped(np.atleast_2d)]
        if payoff in found.by_date:
            rows.append(found.by_date[payoff].mapped(lambda each: each[:, self.owner].T))
        value, stderr = (
            np.vstack(each)[:, : dates.size] for each in zip(*map(_parts, rows), strict=True)
        )
        value, stderr = value.copy(), stderr.copy()
        if not self.terms.agreement and payoff != "option_exposure":
            # Today's value is known to all its digits, and not only to those of the paths.
            side = -1 if payoff == "negative_exposure" else 1
            value[:, 0] = self.present_value[: len(value)] * (side * self.today[0] > 0)
            stderr[:, 0] = 0
        return Estimate(value, stderr) if stderr.any() else Estimate.certain(value)

    def _quotes(self) -> dict[Party, CreditQuotes]:
        if not {"rate", "credit"}.intersection(self.risks):
            return {}
        credits = self.terms.credit, self.terms.own_credit
        theirs, ours = (_credit_quotes(each, self.market.stack) for each in credits)
        both: dict[Party, CreditQuotes | None] = {"counterparty": theirs, "own": ours}
        return {party: quotes for party, quotes in both.items() if quotes}

    def _by_credit_quote(
        self, found: Sweep, stack: Mapping[str, Array], quotes: CreditQuotes
    ) -> Array:
        """A measure's derivatives in each replica, from the stack of its weights: shape (R, q)."""
        moves = {name: (each[1:] - each[0]) / STEP for name, each in stack.items()}
        by_quote = found.integral(moves, self.owner).T
        if "survivors" not in stack:
            return by_quote
        # The quote that sets the level of a random hazard rate moves each path's default too.
        by_level = found.integral(
            {name: each[0] for name, each in stack.items()}, self.owner, "_by_level"
        )
        return by_quote + np.outer(by_level, quotes.level_slopes)


def adding_up_to(total: float, shares: Array) -> Array:
    """Euler's shares, with what thresholds and other fixed amounts leave spread by their size."""
    sizes = np.abs(shares) if shares.any() else np.ones(shares.size)
    return shares + (total - shares.sum()) * sizes / sizes.sum()


def mean_over_batches(batches: Sequence[Findings]) -> Findings:
    """One set's findings from several independent batches of paths, all of one size."""
    first, *others = batches
    if not others:
        return first

    def mean(field: str) -> dict:
        every = [getattr(each, field) for each in batches]
        return {key: _mean([each[key] for each in every]) for key in every[0]}

    means = {
        field: mean(field) for field in ("profiles", "measures", "quantiles", "credit", "shares")
    }
    replicas = {
        name: np.hstack([each.replicas[name] for each in batches]) for name in first.replicas
    }
    envelopes = [each.envelope for each in batches if each.envelope is not None]
    times = envelopes[0][0]
    envelope = np.array([times, np.mean([np.interp(times, *each) for each in envelopes], axis=0)])
    return replace(first, **means, replicas=replicas, envelope=envelope)  # type: ignore[arg-type]


def _mean(parts: Sequence[Estimate] | Sequence[Array]) -> Estimate | Array:
    if not isinstance(parts[0], Estimate):
        return np.mean(parts, axis=0)  # type: ignore[arg-type]
    values, errors = np.array([_parts(each) for each in parts]).swapaxes(0, 1)  # type: ignore[arg-type]
    return Estimate(values, errors).mean_of_independent()


def _parts(estimate: Estimate) -> tuple[Array, Array]:
    return estimate.value, estimate.stderr
