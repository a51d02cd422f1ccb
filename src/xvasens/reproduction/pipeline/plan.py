"""From the workflow's config to everything that will be built. All of it is checked here."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from xvasens.base.faults import InputError
from xvasens.base.messages import located, shown, suggestion, warn
from xvasens.base.notices import recorded
from xvasens.engine.plan import jobs
from xvasens.experiment.definition import Experiment
from xvasens.experiment.named_methods import DEFAULT_LABEL
from xvasens.inputs.settings.experiment_file import load_experiments
from xvasens.inputs.settings.yaml_file import Section, load_model, validate
from xvasens.models.simulation import BLOCK_PATHS
from xvasens.reproduction.pipeline.catalogue import Article, Catalogue, Exhibit, Notebook
from xvasens.reproduction.pipeline.studies import Study, read_studies
from xvasens.reproduction.review.claims import Claim, read_claims
from xvasens.revaluation.valuation.methods import Exact, Method

# An experiment's name is a folder in results/, and a wildcard of the rules.
_NAME = re.compile(r"\w([\w .+-]*[\w+-])?")
_RESERVED = (
    "studies",
    "published",
    "notebooks",
    "explained",
    "claims.csv",
    "summary.csv",
    "reproduction.md",
    "report.html",
)
_SUFFIXES = (".yaml", ".yml")
_JOBS_OF_A_SMALL_BOOK = 8
# With a simulation nested in every path, even a small experiment is worth several cores.
_NESTED_PATHS_PER_JOB = 10_000

_MOST_CLAIMS_NAMED = 3


class Config(Section):
    """The keys of `config/config.yaml`."""

    experiments: list[str] = Field(min_length=1)
    skip: list[str]
    paths_per_job: int = Field(ge=BLOCK_PATHS)
    sets_per_job: int = Field(default=100, ge=1)
    explain: dict[str, tuple[str, str]] = Field(default_factory=dict)
    allow_code: bool = False
    expect_warnings: list[str] = Field(default_factory=list)


@dataclass(frozen=True)
class Plan:
    """All by name. A sweep's points are among the `experiments`, as `sweep/point`.

    `notes` are the warnings that reading each experiment's file gave. `changes` are the pairs of
    an old and a new experiment to explain.
    """

    config: Config
    experiments: Mapping[str, Experiment]
    sweeps: Mapping[str, Sequence[str]]
    studies: Mapping[str, Study]
    exhibits: Mapping[str, Exhibit]
    notebooks: Mapping[str, Notebook]
    claims: Sequence[Claim]
    article: Article | None
    notes: Mapping[str, list[str]]
    changes: Mapping[str, tuple[Experiment, Experiment]]

    def set_batches(self, name: str) -> list[list[int]]:
        """The places of an experiment's netting sets in its ledger, split into jobs.

        The default method has the jobs that cores share too, so not even a last digit differs.
        """
        experiment = self.experiments[name]
        numbers = experiment.set_numbers()
        if not experiment.methods:
            return jobs(experiment, numbers)
        step = min(self.config.sets_per_job, max(len(numbers) // _JOBS_OF_A_SMALL_BOOK, 1))
        return [numbers[first : first + step] for first in numbers[::step]]

    def batches(self, name: str, kind: type[Method]) -> list[range]:
        """The blocks of an experiment's paths, split into the jobs of its methods of one kind."""
        experiment = self.experiments[name]
        nested = kind is Exact and any(
            isinstance(each, Exact) and each.pricer == "lsmc"
            for each in experiment.methods.values()
        )
        recipe = experiment.path_recipe()
        blocks = recipe.blocks
        most = min(self.config.paths_per_job, _NESTED_PATHS_PER_JOB if nested else math.inf)
        step = max(int(most) // recipe.block_size, 1)
        return [blocks[first : first + step] for first in blocks[::step]]


def load_plan(config: Mapping[str, Any], folders: Sequence[Path], catalogue: Path) -> Plan:
    """A declared file is looked for in each of `folders` in turn.

    Studies, exhibits and claims are planned where all that they read is.
    """
    keys = validate(dict(config), Config, "the workflow's config")
    with located("the workflow's config: experiments"):
        files = _experiment_files(keys.experiments, folders)
    points = {}
    notes: dict[str, list[str]] = {}
    for name, file in files.items():
        with recorded(give=True) as said:
            points[name] = load_experiments(file, allow_code=keys.allow_code)
        notes |= {each.name: said for each in points[name]}
    experiments = {each.name: each for group in points.values() for each in group}
    sweeps = {
        k: [each.name for each in group] for k, group in points.items() if k not in experiments
    }

    studies = read_studies(_find("config/studies.yaml", folders))
    listed = load_model(catalogue, Catalogue)
    _require_known(keys.skip, [*studies, *listed.exhibits, *listed.notebooks, "article"])
    sources = _Sources(keys.skip)
    for name, experiment in experiments.items():
        sources.add(name, experiment.methods or [DEFAULT_LABEL])
    for name, group in sweeps.items():
        sources.add(name, experiments[group[0]].methods or [DEFAULT_LABEL])
    sources.add("published")
    studies = {name: study for name, study in studies.items() if sources.plan_study(name, study)}
    declared = read_claims(_find("config/claims.yaml", folders))
    claims = [claim for claim in declared if sources.meet(f"claim {claim.id}", claim.needs)]
    if claims:
        sources.add("claims.csv")
    exhibits = {k: each for k, each in listed.exhibits.items() if sources.meet(k, each.needs)}
    notebooks = {k: each for k, each in listed.notebooks.items() if sources.meet(k, each.needs)}
    article = listed.article
    if article and not (
        sources.meet("article", article.needs)
        and sources.complete("article", claims == declared and set(article.exhibits) <= {*exhibits})
    ):
        article = None
    sources.report_left_out()
    changes = {name: _change(name, pair, experiments) for name, pair in keys.explain.items()}
    return Plan(
        keys, experiments, sweeps, studies, exhibits, notebooks, claims, article, notes, changes
    )


def _change(
    name: str, pair: tuple[str, str], experiments: Mapping[str, Experiment]
) -> tuple[Experiment, Experiment]:
    with located("the workflow's config: explain"):
        if not _NAME.fullmatch(name):
            raise InputError(f"{shown(name)} cannot name a folder in results/explained/")
        for each in pair:
            if each not in experiments:
                hint = suggestion(each, experiments)
                raise InputError(f"{shown(each)} is not among the experiments{hint}")
    return experiments[pair[0]], experiments[pair[1]]


def _experiment_files(entries: Sequence[str], folders: Sequence[Path]) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for entry in entries:
        is_path = entry.lower().endswith(_SUFFIXES)
        name = Path(entry).stem if is_path else entry
        if not _NAME.fullmatch(name) or name.lower() in _RESERVED:
            raise InputError(
                f"{shown(name)} cannot name a folder in results/: use letters, digits, spaces and "
                f"_ . + -, and none of {', '.join(_RESERVED)}. A path ends in .yaml"
            )
        if name.lower() in map(str.lower, files):
            raise InputError(f"two experiments have the name {shown(name)}")
        files[name] = _find(entry if is_path else f"config/experiments/{name}.yaml", folders)
    return files


def _find(relative: str, folders: Sequence[Path]) -> Path:
    candidates = list(dict.fromkeys(folder / Path(relative).expanduser() for folder in folders))
    for candidate in candidates:
        if candidate.is_file():
            return candidate
    beside = [file.stem for each in candidates for file in each.parent.glob("*.yaml")]
    hint = suggestion(Path(relative).stem, beside)
    raise InputError(f"there is no file {' or '.join(map(str, candidates))}{hint}")


def _require_known(skipped: Sequence[str], known: Sequence[str]) -> None:
    for name in skipped:
        if name not in known:
            raise InputError(
                f"the workflow's config: skip: {shown(name)} is no study, exhibit or notebook"
                + suggestion(name, known)
            )


class _Sources:
    """What the workflow will compute, by the name that `needs` gives it, with its methods."""

    def __init__(self, skipped: Collection[str]) -> None:
        self._skipped = skipped
        self._methods: dict[str, Collection[str]] = {}
        # Why each source is absent that is declared, but will not be computed.
        self._absent = {"claims.csv": "no claim can be judged"}
        self._left_out: dict[str, list[str]] = {}

    def add(self, source: str, methods: Iterable[str] = ()) -> None:
        """Note that this source will be there."""
        self._methods[source] = list(methods)

    def plan_study(self, name: str, study: Study) -> bool:
        """Whether the study will run. If so, it becomes a source."""
        needs = {study.experiment: study.methods}
        if self.meet(name, needs):
            self.add(f"studies/{name}", study.labels)
            return True
        cause = None if name in self._skipped else self._unmet(needs)
        self._absent[f"studies/{name}"] = cause or f"the config skips {name}"
        return False

    def meet(self, name: str, needs: Mapping[str, Sequence[str]]) -> bool:
        """Whether this is not skipped, and all that it needs will be there."""
        if name in self._skipped:
            return False
        cause = self._unmet(needs)
        if cause:
            self._left_out.setdefault(cause, []).append(name)
        return not cause

    def complete(self, name: str, has_all: bool) -> bool:
        """Give `has_all` back. Without all of its claims and exhibits, `name` is left out."""
        if not has_all:
            self._left_out.setdefault("a claim or an exhibit in it is left out", []).append(name)
        return has_all

    def report_left_out(self) -> None:
        """Give one warning for each cause, which names what it leaves out."""
        for cause, names in self._left_out.items():
            claims = [name for name in names if name.startswith("claim ")]
            if len(claims) > _MOST_CLAIMS_NAMED:
                names = [*(name for name in names if name not in claims), f"{len(claims)} claims"]
            warn(f"left out, because {cause}", ", ".join(names))

    def _unmet(self, needs: Mapping[str, Sequence[str]]) -> str | None:
        for source, labels in needs.items():
            if source not in self._methods:
                return self._absent.get(source) or self._unknown(source)
            if missing := [label for label in labels if label not in self._methods[source]]:
                return f"{source} has no method {missing[0]}"
        return None

    def _unknown(self, source: str) -> str:
        hint = suggestion(source, [*self._methods, *self._absent])
        if source.startswith("studies/"):
            return f"config/studies.yaml has no {shown(source)}{hint}"
        return f"the config does not list the experiment {shown(source)}{hint}"
