"""What was found for one netting set."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.recording import recorded
from xvasens.experiment.between_dates import filled_in, guide_for
from xvasens.experiment.definition import Experiment
from xvasens.experiment.engine import estimate
from xvasens.experiment.error_check import with_estimated_kappa
from xvasens.experiment.market_risk import MarketRisk, market_risk, measures_of
from xvasens.experiment.reliability import warnings_about, warnings_about_integrals
from xvasens.experiment.vega import Vega, vega
from xvasens.experiment.zero_rows import with_zero_rows, zero_rows_of
from xvasens.exposure.measures import Integrals, Measures, integrands_of
from xvasens.exposure.profile import Profile
from xvasens.models.credit import Credit
from xvasens.pricing.agreement import Agreement
from xvasens.pricing.approximation import Purpose
from xvasens.pricing.methods import Method, uses_paths
from xvasens.pricing.problem import Problem


@dataclass(frozen=True, eq=False)
class Outcome:
    """The mappings are by the methods' labels, and profiles are on the monitoring dates `times`.

    `credit` is the counterparty's, and `wrong_way` says if its default depends on rates.
    `levels` are the quantiles of the potential exposure.
    """

    name: str
    times: Array
    methods: Mapping[str, Method]
    profiles: Mapping[str, Profile]
    risks: Mapping[str, MarketRisk]
    measures: Mapping[str, Measures]
    credit: Credit | None
    wrong_way: bool
    agreement: Agreement | None = None
    levels: tuple[float, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def uses_paths(self) -> bool:
        """Whether any method does."""
        return any(map(uses_paths, self.methods.values()))

    def cva_name(self, label: str) -> str:
        """Which of the paper's two sums goes with this method's `cva`."""
        return "cva_2" if self.wrong_way and self.profiles[label].cva_2 else "cva_1"

    def misses_wrong_way(self, label: str) -> bool:
        """Whether there is wrong-way risk, and the method has no paths to see it on."""
        return self.wrong_way and not self.profiles[label].cva_2

    def quantiles(self, label: str) -> dict[float, Array]:
        """By each of the `levels`, the potential exposure and its sensitivities: (1 + n, R)."""
        potential = self.profiles[label].potential_exposure
        return {} if potential is None else dict(zip(self.levels, potential, strict=True))


def outcome(
    name: str,
    experiment: Experiment,
    problem: Problem,
    profiles: Mapping[str, Profile],
    earlier_warnings: Sequence[str] = (),
) -> Outcome:
    """What the profiles of one netting set amount to, with the warnings that making them gave."""
    methods = experiment.methods
    texts = list(earlier_warnings)
    analysis = _Analysis(experiment, problem)
    reported = {}
    risks = {}
    measures = {}
    for label, method in methods.items():
        profile = with_estimated_kappa(problem, profiles[label])
        with recorded(give=False) as said:
            reported[label], measures[label], risks[label] = analysis.of(method, profile)
        texts += [f"method {label}: {text}" for text in said]
    texts += warnings_about(problem, methods, reported, analysis.guide_exposure())
    fine = analysis.guide or next(iter(profiles.values()))
    texts += warnings_about_integrals(analysis.fine_problem, fine, experiment.own_credit)
    by_quote, by_swaption = zero_rows_of(experiment)
    return Outcome(
        name=name,
        times=problem.times[problem.monitored],
        methods=methods,
        profiles={label: by_quote.profile(each) for label, each in reported.items()},
        risks={label: with_zero_rows(each, by_quote, by_swaption) for label, each in risks.items()},
        measures={label: by_quote.each(each) for label, each in measures.items()},
        credit=problem.credit,
        wrong_way=bool(problem.credit and problem.credit.is_wrong_way),
        agreement=problem.agreement,
        levels=tuple(problem.quantiles),
        warnings=tuple(sorted(set(texts))),
    )


class _Analysis:
    """Turns each method's profile into measures and risks.

    A problem of plain paths has no integration dates. Then `guide` is the default method's profile
    on the `fine_problem`, which has them.
    """

    def __init__(self, experiment: Experiment, problem: Problem) -> None:
        self._experiment = experiment
        self._problem = problem
        self.fine_problem = problem
        self.guide: Profile | None = None
        self._guide_vega: Vega | None = None
        if problem.time_rule is None:
            self.fine_problem, method = guide_for(problem)
            with recorded(give=False):
                self.guide = estimate(self.fine_problem, {"": method})[""]
                self._guide_vega = vega(self.fine_problem, method, None)

    def guide_exposure(self) -> Array | None:
        """The guide's EE on the monitoring dates."""
        return self.guide.exposure.value[0, self.fine_problem.monitored] if self.guide else None

    def of(self, method: Method, profile: Profile) -> tuple[Profile, Measures, MarketRisk]:
        """The profile on the monitoring dates, its measures and its risks."""
        problem = self._problem
        fine = self.fine_problem
        experiment = self._experiment
        assert fine.time_rule is not None
        wrong_way = bool(problem.credit and problem.credit.is_wrong_way and profile.survivors)
        parties = problem.credit, experiment.own_credit
        integrals = Integrals(fine.time_rule, fine.times, *parties, experiment.funding, wrong_way)

        integrands = integrands_of(profile)
        reported = profile.on(problem.monitored)
        if self.guide:
            integrands = filled_in(integrands, integrands_of(self.guide), fine)
            reported.counts[Purpose.CHECK] += self.guide.on(fine.monitored).counts.sum(axis=0)
        times = problem.times[problem.monitored]
        discounts = problem.discounts[0, problem.monitored]
        measures = measures_of(integrals, integrands, reported, times, discounts)
        risks = market_risk(integrals, integrands, reported, times, self._vega(method, integrals))
        return reported, measures, risks

    def _vega(self, method: Method, integrals: Integrals) -> Vega | None:
        monitored = self._problem.monitored
        found = vega(self._problem, method, self._experiment.own_credit)
        if found is None:
            return None
        profiles = found.profiles
        if self._guide_vega:
            profiles = filled_in(profiles, self._guide_vega.profiles, self.fine_problem)
        return replace(
            found,
            profiles={"exposure": found.exposure.mapped(lambda rows: rows[:, monitored])},
            valuations=np.add.reduceat(found.valuations, np.append(0, monitored[:-1] + 1), axis=1),
            measures=integrals.measures(profiles),
        )
