"""The checked plan, and the functions through which rules take their slice of it."""

import os
import re
import sys

# In a checkout, jobs run the source beside the Snakefile, whatever else is installed.
if (PROJECT / "src/xvasens").is_dir():
    sys.path.insert(0, str(PROJECT / "src"))
    os.environ["PYTHONPATH"] = os.pathsep.join(
        filter(None, [str(PROJECT / "src"), os.environ.get("PYTHONPATH")])
    )

from xvasens.cli.reproduce import CALLED_FROM
from xvasens.pricing.methods import Collocation, Exact, Reference, uses_paths
from xvasens.base.notices import announced
from xvasens.outputs import folder
from xvasens.reproduction.pipeline.catalogue import SUFFIXES
from xvasens.reproduction.pipeline.modules import imported_files
from xvasens.reproduction.pipeline.plan import load_plan
from xvasens.reproduction.pipeline.resources import memory_mb, minutes
from xvasens.reproduction.pipeline.interpreter import shell_safe_interpreter

sys.executable = shell_safe_interpreter()

with announced():
    PLAN = load_plan(
        config,
        folders=[Path.cwd(), Path(os.environ.get(CALLED_FROM, PROJECT)), PROJECT],
        catalogue=PROJECT / "workflow/catalogue.yaml",
    )


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


wildcard_constraints:
    experiment=one_of(PLAN.experiments),
    sweep=one_of(PLAN.sweeps),
    study=one_of(PLAN.studies),
    notebook=one_of(PLAN.notebooks),
    batch=r"\d+",


def near(path):
    """Relative where it can be, so that moving the checkout reruns nothing."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def code(script, *modules):
    """The library modules that a script runs. Snakemake itself only watches the script."""
    return list(map(near, imported_files(PROJECT / f"workflow/scripts/{script}.py", *modules)))


def declared(*fields):
    """Some fields of the job's experiment: a change to any other does not rerun the job."""
    return lambda w: {field: getattr(PLAN.experiments[w.experiment], field) for field in fields}


def methods(name, kind, on_paths=(True, False)):
    declared = PLAN.experiments[name].methods.items()
    return {k: m for k, m in declared if isinstance(m, kind) and uses_paths(m) in on_paths}


def experiment_memory(wildcards):
    return memory_mb(PLAN.experiments[wildcards.experiment])


def experiment_minutes(wildcards):
    return minutes(PLAN.experiments[wildcards.experiment], PLAN.paths_per_job)


def tables(names, experiment="{experiment}"):
    return [f"results/{experiment}/{name}.csv" for name in names]


def kept(files):
    """Outputs that stay as they were if the job fails."""
    return [update(file) for file in files]


def experiment_tables(name):
    from_profiles = folder.profile_table_names(PLAN.experiments[name])
    return tables(folder.INPUT_TABLES + from_profiles + folder.ERROR_TABLES, name)


def experiment_files(name):
    return experiment_tables(name) + [f"results/{name}/{figure}" for figure in folder.FIGURES]


def sources(needs):
    """The files of each need of an exhibit or a claim."""

    def files(need):
        if need == "published":
            return list(map(near, sorted(PROJECT.glob("config/published/*.csv"))))
        return experiment_tables(need) if need in PLAN.experiments else [f"results/{need}"]

    return {need: files(need) for need in needs}


def source_files(needs):
    return [file for files in sources(needs).values() for file in files]


def exhibit_files(name):
    exhibit = PLAN.exhibits[name]
    return [f"{exhibit.folder}/{name}.{suffix}" for suffix in SUFFIXES[exhibit.kind]]
