"""The checked plan, and the functions through which rules take their slice of it."""

import os
import re
import time
from collections import defaultdict
from dataclasses import fields
from functools import cache

from xvasens.base.notices import announced
from xvasens.cli.reproduce import CALLED_FROM
from xvasens.engine.plan import monitoring_dates
from xvasens.outputs import folder
from xvasens.outputs.sweep_table import POINT_TABLES
from xvasens.revaluation.valuation.methods import Collocation, Exact, Reference, uses_paths
from xvasens.reproduction.pipeline.catalogue import SUFFIXES
from xvasens.reproduction.pipeline.closing import closing_lines, expected_warnings
from xvasens.reproduction.pipeline.committed import snapshot, tally
from xvasens.reproduction.pipeline.own_files import OwnFiles, discard_backups
from xvasens.reproduction.pipeline.plan import load_plan
from xvasens.reproduction.pipeline.resources import memory_mb, minutes
from xvasens.reproduction.pipeline.stamps import digest, stamp

# Priorities. Long jobs start first, and what they wait for before them. Short jobs that only
# the report waits for have none, and so fill the cores at the end.
FIRST, LONG, NEEDED = 3, 2, 1
# Tables that no exhibit or claim is given.
NOT_EXHIBITED = ("negative_sensitivities", "warnings", "cashflows")
# The committed results as the run found them.
COMMITTED = {}
STARTED = time.time()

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
    change=one_of(PLAN.changes),
    notebook=one_of(PLAN.notebooks),
    batch=r"\d+",


def near(path):
    """Relative where it can be, so that moving the checkout reruns nothing."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def code(script, *modules, name=None):
    """A stamp of the modules and libraries that a script runs. Snakemake only watches the script."""
    return stamp(name or script, PROJECT / f"workflow/scripts/{script}.py", *modules)


def experiment(wildcards):
    return PLAN.experiments[wildcards.experiment]


def digest_without(*unread):
    """A digest of the job's experiment. A change to a field that is not read reruns nothing."""
    return lambda w: digest([v for field, v in field_digests(w.experiment) if field not in unread])


@cache
def field_digests(name):
    declared = PLAN.experiments[name]
    return [(each.name, digest(getattr(declared, each.name))) for each in fields(declared)]


def methods(name, kind, on_paths=(True, False)):
    declared = PLAN.experiments[name].methods.items()
    return {k: m for k, m in declared if isinstance(m, kind) and uses_paths(m) in on_paths}


def recipe(wildcards):
    return experiment(wildcards).path_recipe()


def blocks(kind):
    return lambda w: list(PLAN.batches(w.experiment, kind)[int(w.batch)])


@cache
def set_batches(name):
    return PLAN.set_batches(name)


def set_numbers(wildcards):
    return set_batches(wildcards.experiment)[int(wildcards.batch)]


def digest_of_sets(wildcards):
    """All that a batch of netting sets depends on, so that a trade of another batch reruns nothing."""
    declared, numbers = experiment(wildcards), set_numbers(wildcards)
    positions = [declared.ledger.positions[number] for number in numbers]
    trades = [declared.ledger.trades.take(each) for each in positions]
    dates = [monitoring_dates(declared, number) for number in numbers]
    unread = "trades", "description", "scenarios", "new_trades"
    market = digest_without(*unread)(wildcards), declared.foreign_in_use
    return digest([market, positions, trades, dates])


def findings(wildcards):
    """The work files that make up a run: by netting sets, or by named methods and paths."""
    name = wildcards.experiment

    def work(stems):
        return [f"results/{name}/work/{stem}.pkl" for stem in stems]

    if len(experiment(wildcards).ledger.sets) > 1 or not experiment(wildcards).methods:
        return {"sets": work(f"sets_{batch}" for batch in range(len(set_batches(name))))}
    return {
        "problem": f"results/{name}/work/problem.pkl",
        "polynomials": work(["polynomials"] if methods(name, Collocation) else []),
        "sums": work(
            f"{stem}_{batch}"
            for stem, kind in (("exact", Exact), ("collocation", Collocation))
            if methods(name, kind, on_paths=[True])
            for batch in range(len(PLAN.batches(name, kind)))
        ),
        "quadratures": work(
            stem
            for stem, kind in (("reference", Reference), ("integrated", Collocation))
            if methods(name, kind, on_paths=[False])
        ),
    }


@cache
def book_memory(name):
    return memory_mb(PLAN.experiments[name], PLAN.experiments[name].set_numbers())


def experiment_memory(wildcards):
    return book_memory(wildcards.experiment)


def experiment_minutes(wildcards):
    return minutes(experiment(wildcards), [0], PLAN.config.paths_per_job)


def book_minutes(wildcards):
    """The vega of a single netting set is worked out with its profiles."""
    return minutes(experiment(wildcards), experiment(wildcards).set_numbers())


def tables(names, experiment="{experiment}"):
    return [f"results/{experiment}/{name}.csv" for name in names]


def kept(files):
    """Outputs that stay as they were if the job fails."""
    return [update(file) for file in files]


def experiment_tables(name, without=()):
    names = folder.table_names(PLAN.experiments[name])
    return tables([each for each in names if each not in without], name)


def experiment_files(name):
    return [f"results/{name}/{file}" for file in folder.file_names(PLAN.experiments[name])]


def sources(needs):
    """The files of each need of an exhibit or a claim."""

    def files(need):
        if need == "published":
            return list(map(near, sorted(PROJECT.glob("config/published/*.csv"))))
        if need in PLAN.experiments:
            return experiment_tables(need, without=NOT_EXHIBITED)
        if need in PLAN.sweeps:
            return tables([folder.SWEEP], need)
        return [f"results/{need}"]

    return {need: files(need) for need in needs}


def source_files(needs):
    return [file for files in sources(needs).values() for file in files]


def exhibit_files(name):
    exhibit = PLAN.exhibits[name]
    return [f"{exhibit.folder}/{name}.{suffix}" for suffix in SUFFIXES[exhibit.kind]]


def alike(outputs):
    """A rule's outputs are fixed. So the experiments with the same `outputs` share one."""
    groups = defaultdict(list)
    for name, declared in PLAN.experiments.items():
        groups[tuple(outputs(declared))].append(name)
    return groups.items()


def figure_names(declared):
    return [file.removesuffix(".png") for file in folder.file_names(declared) if ".png" in file]


def reported_figure(figure):
    return report(
        f"results/{{experiment}}/{figure}.png",
        caption=f"../report/{figure}.rst",
        category="Experiments",
        labels={"experiment": "{experiment}", "figure": figure},
    )


def drawing_rule(exhibit):
    """The name of its rule, from the experiment behind its first need."""
    first_need = next(iter(exhibit.needs), "")
    study = PLAN.studies.get(first_need.removeprefix("studies/"))
    subject = re.sub(r"\W", "_", study.experiment if study else first_need.removesuffix(".csv"))
    return f"draw_paper_{subject}" if exhibit.in_paper else f"draw_extra_{subject}"


def reported_exhibit(name, file):
    """Snakemake's own report shows a figure's PNG, and a table's HTML."""
    exhibit = PLAN.exhibits[name]
    if not file.endswith((".png", ".html")):
        return file
    category = "The paper" if exhibit.in_paper else "Beyond the paper"
    labels = {"title": exhibit.title, "caption": exhibit.caption}
    return report(file, category=category, labels=labels)


def drawing(name):
    """All that the script needs to know of an exhibit."""
    exhibit = PLAN.exhibits[name]
    return {
        **exhibit.model_dump(include={"kind", "title", "caption"}),
        "function": f"{exhibit.module}:{exhibit.function.partition('.')[2]}",
        "sources": list(sources(exhibit.needs).values()),
        "files": exhibit_files(name),
    }


def result_files():
    """Every file that the workflow leaves for a reader, apart from the studies' tables."""
    return [
        *(file for name in PLAN.experiments for file in experiment_files(name)),
        *expand("results/{sweep}/{file}", sweep=PLAN.sweeps, file=folder.sweep_file_names()),
        *expand("results/explained/{name}/{file}", name=PLAN.changes, file=["explain.csv", folder.PAGE]),
        *(file for name in PLAN.exhibits for file in exhibit_files(name)),
        *expand("results/notebooks/{notebook}.ipynb", notebook=PLAN.notebooks),
        "results/claims.csv",
        "results/reproduction.md",
        "results/summary.csv",
        "results/report.html",
        *(["article.pdf"] if PLAN.article else []),
    ]


OWN_FILES = OwnFiles(result_files(), PLAN.studies, in_checkout=Path.cwd().samefile(PROJECT))
