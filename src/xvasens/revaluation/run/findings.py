"""From a named method's profile to the `Findings` of the store.

The profiles, the paper's sums and their sensitivities are the method's own. A method without paths
also integrates on dates of its own, so that `reference` checks the default method independently.

Paths are valued on the monitoring dates alone, as in the paper. What lies between those comes from
a guide, the default method on the same dates:

    integral = the guide's integral + (the method's sum over the dates - the guide's sum).

The peaks, effective EPE and the trades' shares are the guide's too, moved by the difference. So is
today's value under an agreement, where no profile shows it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.schedule import merge_dates
from xvasens.engine.findings import adding_up_to
from xvasens.experiment.definition import Experiment
from xvasens.market.term_quotes import QUOTE_SHOCK
from xvasens.models.credit import Credit
from xvasens.numerics.estimate import Estimate
from xvasens.revaluation.on_paths.profile import Profile
from xvasens.revaluation.one_factor.profile import pathless_profile
from xvasens.revaluation.products.bond_sums import path_fixings
from xvasens.revaluation.run.estimate import valuation_of
from xvasens.revaluation.run.reliability import warnings_about_vega
from xvasens.revaluation.run.vega import Vega, vega
from xvasens.revaluation.valuation.methods import uses_paths
from xvasens.revaluation.valuation.problem import Problem
from xvasens.trades.book import Book
from xvasens.xva.measures import Terms, Weights, effective_epe
from xvasens.xva.store import Findings, Party, credit_maturities

Estimates = dict[str, Estimate]
CreditRisks = dict[tuple[str, Party], Estimate]

_PROFILES = ("exposure", "negative_exposure", "option_exposure")
_COUNTS = ("valuations", "option_valuations", "check_valuations")
_VEGA_COUNTS = ("vega_valuations", "vega_option_valuations")
# The integrals' panels follow at most so many jumps. Where there are more, the panels are closer.
_MOST_JUMPS = 400
_FEWEST_PANELS = 16
_PANELS_AMONG_MANY_JUMPS = 397
# Floating coupons are sized at this rate, only to put the jumps in order.
_TYPICAL_RATE = 0.03


@dataclass(frozen=True, eq=False)
class Adapter:
    """For the `experiment` of one netting set, with its `problem`, `terms` and `guide`."""

    experiment: Experiment
    problem: Problem
    terms: Terms
    guide: Findings

    def findings(self, label: str, profile: Profile) -> Findings:
        """A method's `profile` on the monitoring dates, and all that follows from it."""
        experiment, problem = self.experiment, self.problem
        method = experiment.methods[label]
        vegas = vega(problem, method) if "volatility" in experiment.risks else Vega()
        found = self._estimates(profile, vegas)
        profiles = {name: found[name] for name in _PROFILES if name in found}
        potential = profile.potential_exposure
        levels = zip(experiment.pfe, () if potential is None else potential, strict=True)
        quantiles = {level: self._in_rows([Estimate.certain(each)]) for level, each in levels}

        edges = np.append(0, problem.times)
        weights = self._independent.sums(edges, *self.terms.survivals(edges))
        sums = {name: _weighted(found, each) for name, each in weights.items()}
        sums |= {name: found[name] for name in ("cva_1", "cva_2") if name in found}
        credit = self._credit_risks(self._independent.sums, edges, found)
        if profile.cva_2 and (of_cva_1 := credit.get(("cva_1", "counterparty"))):
            credit["cva_2", "counterparty"] = profile.cva_2_by_credit or of_cva_1

        counts = dict(zip(_COUNTS, profile.counts, strict=True))
        if choices := profile.choices:
            counts |= {"nodes": choices.nodes, "difference_nodes": choices.difference_nodes}
        if uses_paths(method):
            integrals, of_integrals = self._guided(edges, profiles, sums, credit)
        else:
            dated = replace(problem, dates=self.rule[0], quantiles=(), is_checked=False)
            further = pathless_profile(dated, valuation_of(dated, method))
            further_vegas = vega(dated, method) if vegas.slopes else Vega()
            integrals, of_integrals = self._integrated(self._estimates(further, further_vegas))
            # Their valuations count on the next monitoring date.
            next_dates = problem.times.searchsorted(dated.times)
            periods = np.equal.outer(next_dates, np.arange(problem.times.size))
            counts["check_valuations"] = profile.checks + further.counts.sum(axis=0) @ periods
            if further_vegas.counts is not None:
                vegas = vegas._replace(counts=vegas.counts + further_vegas.counts @ periods)
        if vegas.counts is not None:
            counts |= dict(zip(_VEGA_COUNTS, vegas.counts, strict=True))

        envelope, peaks = self._peaks(profiles["exposure"], quantiles)
        measures = {k: each for k, each in self.guide.measures.items() if k != "cva_2"}
        measures |= sums | integrals | peaks
        if not problem.agreement:
            today = found["exposure"].value[:, 0] + found["negative_exposure"].value[:, 0]
            measures["present_value"] = Estimate.certain(today)
        rows = slice(None if experiment.sensitivities_by_date else 1)
        kappa = profile.estimated_kappa
        return Findings(
            profiles={name: each.mapped(lambda a: a[rows]) for name, each in profiles.items()},
            measures=measures,
            route=profile.route,
            quantiles={level: each.mapped(lambda a: a[rows]) for level, each in quantiles.items()},
            credit=credit | of_integrals if "credit" in experiment.risks else {},
            shares={k: adding_up_to(measures[k].value[0], v) for k, v in self.guide.shares.items()},
            envelope=envelope,
            valuations=counts,
            on_paths=uses_paths(method),
            estimated_kappa=np.nan if kappa is None else float(kappa.max()),
            warnings=tuple(warnings_about_vega(label, method, vegas.kappa)),
        )

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        """The dates of the integrals of a method without paths, and the edges of their times."""
        jumps = _jump_dates(self.experiment.book, with_resets=bool(self.problem.agreement))
        return _gauss_rule(jumps, self.problem.times[-1], self.problem.margin_period)

    def _estimates(self, profile: Profile, vegas: Vega) -> Estimates:
        every = profile.by_market, *vegas.slopes
        return {name: self._in_rows([each[name] for each in every]) for name in every[0]}

    @cached_property
    def _independent(self) -> Terms:
        """The terms without wrong-way risk, which only paths can see."""
        if self.terms.credit and self.terms.is_wrong_way:
            return replace(self.terms, credit=replace(self.terms.credit, correlation=0))
        return self.terms

    def _in_rows(self, parts: Sequence[Estimate]) -> Estimate:
        """In the store's rows. A set is valued in the markets that move it, and the rest is 0."""
        experiment = self.experiment
        factors = experiment.market.factors
        used = experiment.currency, *experiment.foreign_in_use
        moved = np.flatnonzero([True, *(each.currency in used for each in factors)])
        wanted = np.flatnonzero([True, *(each.risk in experiment.risks for each in factors)])
        both = np.hstack([[each.value, each.stderr] for each in parts])
        placed = np.zeros((2, 1 + len(factors), *both.shape[2:]))
        placed[:, moved[: both.shape[1]]] = both
        return Estimate(*placed).mapped(lambda rows: rows[wanted])

    def _credit_risks(
        self, weigh: Callable[[Array, Array, Array], Weights], edges: Array, payoffs: Estimates
    ) -> CreditRisks:
        """The quotients, by each party's credit quotes, of the measures that weigh the payoffs."""
        terms = self.terms
        today = {name: each.mapped(lambda rows: rows[0]) for name, each in payoffs.items()}
        survivals = dict(zip(("counterparty", "own"), terms.survivals(edges), strict=True))
        before = weigh(edges, *survivals.values())
        parties: dict[Party, Credit | None] = {
            "counterparty": terms.credit,
            "own": terms.own_credit,
        }
        risks = {}
        for party, credit in parties.items():
            if credit and credit_maturities(credit):
                shocked = survivals | {party: credit.shocked_survival(edges)}
                for name, weights in weigh(edges, *shocked.values()).items():
                    if all(k in payoffs and each.ndim > 1 for k, each in weights.items()):
                        slopes = {
                            k: (v - before[name][k]).T / QUOTE_SHOCK for k, v in weights.items()
                        }
                        risks[name, party] = _weighted(today, slopes)
        return risks

    def _guided(
        self, edges: Array, profiles: Estimates, sums: Estimates, credit: CreditRisks
    ) -> tuple[Estimates, CreditRisks]:
        """The integrals of a method on paths. Under an agreement, funding is the guide's own."""
        guide = self.guide
        sum_of = {"cva": "cva_2" if self.terms.is_wrong_way else "cva_1", "dva": "dva_1"}
        integrals = {}
        for name, weights in self.terms.weights(edges, *self.terms.survivals(edges)).items():
            if name in sum_of:
                ours, theirs = sums[sum_of[name]], guide.measures[sum_of[name]]
            elif weights.keys() <= profiles.keys():
                ours, theirs = _weighted(profiles, weights), _weighted(guide.profiles, weights)
            else:
                continue
            integrals[name] = _moved(guide.measures[name], ours, theirs)
        risks = {key: each for key, each in guide.credit.items() if key[0] not in sums}
        for name, party in risks:
            if (key := (sum_of.get(name, ""), party)) in credit:
                risks[name, party] = _moved(risks[name, party], credit[key], guide.credit[key])
        return integrals, risks

    def _integrated(self, payoffs: Estimates) -> tuple[Estimates, CreditRisks]:
        """The integrals of a method without paths, from its payoffs on the dates of the rule."""
        _, edges = self.rule
        weigh = self._independent.weights
        every = weigh(edges, *self.terms.survivals(edges))
        known = {name: each for name, each in every.items() if each.keys() <= payoffs.keys()}
        risks = {key: each for key, each in self.guide.credit.items() if key[0] == "colva"}
        integrals = {name: _weighted(payoffs, weights) for name, weights in known.items()}
        return integrals, risks | self._credit_risks(weigh, edges, payoffs)

    def _peaks(
        self, exposure: Estimate, quantiles: Mapping[float, Estimate]
    ) -> tuple[Array, Estimates]:
        """The envelope of EE, and the measures that are no integrals."""
        guide, problem = self.guide, self.problem
        times = problem.times
        assert guide.envelope is not None
        close, levels = guide.envelope
        gaps = np.interp(close, times, exposure.value[0] - guide.profiles["exposure"].value[0])
        envelope = np.array([close, np.maximum(levels + gaps, 0)])
        noise = np.interp(close, times, exposure.stderr[0])
        end = min(times[-1], problem.netting_set.maturity)
        top = levels.argmax()
        peak = max(guide.measures["peak_ee"].value[0] + gaps[top], exposure.value[0].max())
        found = {"peak_ee": [peak, noise[top]]}
        for level, theirs in guide.quantiles.items():
            ours = quantiles[level].value[0]
            gap = (ours - theirs.value[0])[theirs.value[0].argmax()]
            found["peak_pfe"] = [max(guide.measures["peak_pfe"].value[0] + gap, ours.max()), 0]
        peaks = {name: Estimate(*np.reshape(pair, (2, 1))) for name, pair in found.items()}
        effective = effective_epe(close, Estimate(envelope[1], noise), problem.curves[0], end)
        return envelope, {"effective_epe": effective, **peaks}


def _jump_dates(book: Book, with_resets: bool) -> Array:
    """The dates on which the exposure jumps, with the largest jumps first.

    It does so when something is paid. Under collateral a reset changes the size of the move too.
    """
    coupons = book.flows.coupons
    floating = coupons[coupons.notional != 0]
    interest = _TYPICAL_RATE * floating.notional * (floating.index_end - floating.index_start)
    dates = [coupons.payment, floating.payment, *[path_fixings(floating)] * with_resets]
    amounts = np.concatenate([coupons.amount, interest, *[interest] * with_resets])
    merged, places = merge_dates(np.concatenate(dates))
    sizes = np.bincount(places, np.abs(amounts), merged.size)
    of_unknown_size = [each.maturity for each in book.others.values()]
    of_unknown_size += [date for each in book.options.values() for date in each.exercise_dates]
    return np.append(of_unknown_size, merged[np.argsort(-sizes, kind="stable")])


def _gauss_rule(jumps: Array, horizon: float, margin_period: float) -> tuple[Array, Array]:
    """Two Gauss points on each panel between jumps, in √t since an exposure starts like that.

    A short panel has its midpoint alone, except under collateral. There the margin period before
    each jump is a panel too.
    """
    jumps = jumps[jumps < horizon + margin_period]
    step = 2.0 ** np.floor(np.log2(min(horizon / _FEWEST_PANELS, 0.5)))
    if jumps.size > _MOST_JUMPS:
        step = horizon / _PANELS_AMONG_MANY_JUMPS
    jumps = jumps[:_MOST_JUMPS]
    early = step * np.array([1, 4]) / 16
    breaks = np.concatenate([early, np.arange(0, horizon, step), jumps, jumps - margin_period])
    breaks, _ = merge_dates(np.append(breaks.clip(0, horizon), horizon))
    is_short = (np.diff(breaks) < np.minimum(horizon / 100, breaks[:-1] / 8))[:, None]
    is_short &= not margin_period
    places = np.where(is_short, 0.5, 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3))
    starts, lengths = np.sqrt(breaks[:-1, None]), np.diff(np.sqrt(breaks))[:, None]
    roots = starts + lengths * places
    nodes, same = np.unique(roots.ravel() ** 2, return_inverse=True)
    return nodes, np.append(0, np.cumsum(np.bincount(same, (roots * lengths).ravel())))


def _weighted(profiles: Mapping[str, Estimate], weights: Mapping[str, Array]) -> Estimate:
    first, *others = (profiles[name].summed(each) for name, each in weights.items())
    return sum(others, first)


def _moved(guides: Estimate, our_sum: Estimate, guides_sum: Estimate) -> Estimate:
    """The three have independent noise."""
    errors = [guides.stderr, our_sum.stderr, guides_sum.stderr]
    return Estimate(guides.value + our_sum.value - guides_sum.value, np.linalg.norm(errors, axis=0))
