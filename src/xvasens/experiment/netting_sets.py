"""Run a book, one netting set after the other. Each gives what it would give alone."""

import re
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xvasens.base.faults import ResultWarning
from xvasens.base.messages import located, shown
from xvasens.base.recording import recorded
from xvasens.curves.curve import Curve
from xvasens.experiment.definition import Experiment
from xvasens.experiment.doubts import doubts as doubts_about
from xvasens.experiment.engine import Progress, estimate, silent
from xvasens.experiment.market_risk import market_risk
from xvasens.experiment.outcome import Outcome
from xvasens.experiment.total import total
from xvasens.exposure.measures import has_wrong_way_risk, measures
from xvasens.exposure.profile import Estimate, Profile
from xvasens.pricing.problem import Problem

_SETS_NAMED = 3
_NUMBERS = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?")


@dataclass(frozen=True, eq=False)
class Run:
    """An experiment with its curves, and an outcome for each of its `sets`, in their order."""

    experiment: Experiment
    curves: Curve
    outcomes: Sequence[Outcome]

    @property
    def is_split(self) -> bool:
        """Whether there are several netting sets."""
        return len(self.outcomes) > 1

    @cached_property
    def with_total(self) -> Sequence[Outcome]:
        """The outcomes, after their total if there are several. So the first is the whole book."""
        return [total(self.outcomes), *self.outcomes] if self.is_split else self.outcomes

    def doubts(self) -> list[str]:
        """The doubts of all sets. Those that differ only in their numbers are said once."""
        if not self.is_split:
            return list(self.outcomes[0].doubts)
        kinds: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for each in self.outcomes:
            for doubt in each.doubts:
                kinds[_NUMBERS.sub("", doubt)].append((each.name, doubt))
        return [_gathered(cases) for cases in kinds.values()]

    def give_warnings(self, opening: str = "") -> None:
        """Warn of each of the `doubts`."""
        for doubt in self.doubts():
            warnings.warn(opening + doubt, ResultWarning, stacklevel=3)


def run_sets(
    sets: Mapping[str, Experiment], curves: Curve, progress: Progress = silent
) -> list[Outcome]:
    """The outcomes of some of an experiment's `sets`. Warnings are kept in them, and not given."""
    outcomes, several = [], len(sets) > 1
    for name in progress(list(sets), "netting sets") if several else sets:
        place = located(f"netting set {shown(name)}") if name else nullcontext()
        with place, recorded(give=False) as doubts:
            problem = sets[name].problem(curves)
            profiles = estimate(problem, sets[name].methods, progress)
            outcomes.append(outcome(name, sets[name], problem, profiles, doubts))
    return outcomes


def outcome(
    name: str,
    experiment: Experiment,
    problem: Problem,
    profiles: Mapping[str, Profile],
    doubts: Sequence[str] = (),
) -> Outcome:
    """What the profiles of one netting set amount to. `doubts` came up while they were made."""
    methods = experiment.methods
    profiles = {label: _compact(profiles[label]) for label in methods}
    risks, further = {}, []
    for label, method in methods.items():
        with recorded(give=False) as texts:
            risks[label] = market_risk(problem, method, profiles[label], experiment.own_credit)
        further += [f"method {label}: {text}" for text in texts]
    return Outcome(
        name=name,
        times=problem.times,
        methods=methods,
        profiles=profiles,
        risks=risks,
        measures={k: measures(problem, profiles[k], risks[k].dva) for k in methods},
        credit=problem.credit,
        wrong_way=has_wrong_way_risk(problem),
        levels=tuple(problem.quantiles),
        doubts=tuple(
            sorted(
                {
                    *doubts,
                    *further,
                    *doubts_about(problem, methods, profiles, experiment.own_credit),
                }
            )
        ),
    )


def _compact(profile: Profile) -> Profile:
    """A book keeps every set's profile: so no view of a larger array, and no array of zeros."""
    if profile.exposure.value.base is None and not any(profile.exposure.stderr.strides):
        return profile

    def compact(estimate: Estimate) -> Estimate:
        stderr = estimate.stderr
        return Estimate(
            estimate.value.copy(), stderr if stderr.any() else np.broadcast_to(0.0, stderr.shape)
        )

    negative = profile.negative_exposure and compact(profile.negative_exposure)
    return replace(profile, exposure=compact(profile.exposure), negative_exposure=negative)


def _gathered(cases: Sequence[tuple[str, str]]) -> str:
    names = list(dict.fromkeys(name for name, _ in cases))
    text = f"netting set {shown(names[0])}: {cases[0][1]}"
    if len(cases) == 1:
        return text
    others = ", ".join(map(shown, names[1 : 1 + _SETS_NAMED]))
    if len(names) > 1 + _SETS_NAMED:
        others += f" and {len(names) - 1 - _SETS_NAMED:,} more"
    where = f" in {others}" if others else ""
    return f"{text} (Likewise{where}: warnings.csv has all {len(cases):,}.)"
