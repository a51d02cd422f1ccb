"""Read `config/studies.yaml`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any

from pydantic import Field

from xvasens.base.faults import InputError
from xvasens.base.messages import shown, suggestion
from xvasens.experiment.definition import Experiment
from xvasens.inputs.settings.yaml_file import Section, load_model, validate
from xvasens.outputs.formats import Frames
from xvasens.reproduction import studies as package
from xvasens.revaluation.valuation.methods import Exact


class _Entry(Section):
    kind: str
    experiment: str
    settings: dict[str, Any]
    job: str | None = Field(default=None, pattern=r"^\w+$")


class _File(Section):
    studies: dict[str, _Entry]


@dataclass(frozen=True)
class Study:
    """A module of `reproduction.studies`, its checked settings, and the experiment it varies.

    Studies with the same `job` run in one process.
    """

    module: str
    settings: Section
    experiment: str
    job: str

    @property
    def methods(self) -> list[str]:
        """The labels of the experiment's methods that the study runs."""
        return getattr(self.settings, "methods", [])

    @property
    def labels(self) -> list[str]:
        """The methods in its tables, which claims and exhibits can name."""
        return getattr(self.settings, "labels", self.methods)

    def subject(self, experiments: Mapping[str, Experiment]) -> Experiment:
        """The study's experiment without what it does not read, so that less can make it rerun."""
        experiment = experiments[self.experiment]
        methods = {label: experiment.methods[label] for label in self.methods}
        return replace(experiment, methods=methods or {"exact": Exact()}, description="")

    def run(self, experiment: Experiment) -> Frames:
        """The study's tables."""
        return import_module(self.module).run(experiment, self.settings)


def read_studies(path: Path) -> dict[str, Study]:
    """The studies by name, each with its settings checked by its own kind."""
    modules = [each.name for each in iter_modules(package.__path__)]
    studies = {}
    for name, entry in load_model(path, _File).studies.items():
        if not re.fullmatch(r"\w+", name):
            raise InputError(f"{path}: the name {shown(name)} may only have letters, digits and _")
        module = f"{package.__name__}.{entry.kind}"
        if entry.kind not in modules or not hasattr(import_module(module), "Settings"):
            raise InputError(
                f"{path}: studies.{name}.kind: {shown(entry.kind)} is no module of "
                f"{package.__name__} with a class Settings{suggestion(entry.kind, modules)}"
            )
        place = f"{path}: studies.{name}.settings"
        settings = validate(entry.settings, import_module(module).Settings, place)
        studies[name] = Study(module, settings, entry.experiment, entry.job or name)
    return studies
