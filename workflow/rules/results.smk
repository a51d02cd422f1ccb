"""An experiment's own tables and figures."""


def batch_sums(wildcards):
    name = wildcards.experiment
    return [
        f"results/{name}/work/{stem}_{batch}.pkl"
        for stem, kind in (("exact", Exact), ("collocation", Collocation))
        if methods(name, kind, on_paths=[True])
        for batch in range(len(PLAN.batches(name)))
    ]


def quadratures(wildcards):
    return [
        f"results/{wildcards.experiment}/work/{stem}.pkl"
        for stem, kind in (("reference", Reference), ("integrated", Collocation))
        if methods(wildcards.experiment, kind, on_paths=[False])
    ]


def profile_table_names(wildcards):
    return folder.profile_table_names(PLAN.experiments[wildcards.experiment])


rule gather_profiles:
    """Add up the batches, and write EE, Ψ and the inputs as they were read."""
    input:
        problem=rules.define_problem.output.problem,
        sums=batch_sums,
        quadratures=quadratures,
        code=code("gather_profiles"),
    output:
        profiles="results/{experiment}/work/profiles.pkl",
        tables=kept(tables(folder.EXPOSURE_TABLES + folder.INPUT_TABLES)),
    params:
        declared=declared("quotes", "trades", "methods"),
        current=profile_table_names,
    log:
        "logs/gather_profiles/{experiment}.log",
    benchmark:
        "logs/gather_profiles/{experiment}.tsv"
    resources:
        mem_mb=experiment_memory,
        runtime=10,
    script:
        "../scripts/gather_profiles.py"


rule tabulate_options:
    """The part of EE and Ψ that is in Bermudans not yet exercised."""
    input:
        problem=rules.define_problem.output.problem,
        profiles=rules.gather_profiles.output.profiles,
        code=code("tabulate_options"),
    output:
        tables=kept(tables(folder.OPTION_TABLES)),
    log:
        "logs/tabulate_options/{experiment}.log",
    benchmark:
        "logs/tabulate_options/{experiment}.tsv"
    resources:
        mem_mb=experiment_memory,
        runtime=10,
    script:
        "../scripts/tabulate_options.py"


rule tabulate_credit:
    """CVA, expected negative exposure and their sensitivities."""
    input:
        problem=rules.define_problem.output.problem,
        profiles=rules.gather_profiles.output.profiles,
        code=code("tabulate_credit"),
    output:
        tables=kept(tables(folder.CREDIT_TABLES)),
    log:
        "logs/tabulate_credit/{experiment}.log",
    benchmark:
        "logs/tabulate_credit/{experiment}.tsv"
    resources:
        mem_mb=experiment_memory,
        runtime=10,
    script:
        "../scripts/tabulate_credit.py"


rule measure_errors:
    """ε_EE, the largest relative error, ζ and κ of each method against its baseline."""
    input:
        tables=lambda w: tables(profile_table_names(w), w.experiment),
        code=code("measure_errors"),
    output:
        tables=kept(tables(folder.ERROR_TABLES)),
    log:
        "logs/measure_errors/{experiment}.log",
    benchmark:
        "logs/measure_errors/{experiment}.tsv"
    resources:
        mem_mb=experiment_memory,
        runtime=10,
    script:
        "../scripts/measure_errors.py"


rule plot_experiment:
    """The profiles of all methods, and their errors."""
    input:
        tables=tables(folder.EXPOSURE_TABLES),
        code=code("plot_experiment"),
    output:
        profile=update(
            report(
                "results/{experiment}/profile.png",
                caption="../report/profile.rst",
                category="Experiments",
                labels={"experiment": "{experiment}", "figure": "profiles"},
            )
        ),
        errors=update(
            report(
                "results/{experiment}/errors.png",
                caption="../report/errors.rst",
                category="Experiments",
                labels={"experiment": "{experiment}", "figure": "errors"},
            )
        ),
        vectors=kept(["results/{experiment}/profile.pdf", "results/{experiment}/errors.pdf"]),
    log:
        "logs/plot_experiment/{experiment}.log",
    benchmark:
        "logs/plot_experiment/{experiment}.tsv"
    resources:
        mem_mb=experiment_memory,
        runtime=10,
    script:
        "../scripts/plot_experiment.py"


rule summarise_sweep:
    """The summaries of a sweep's points in one table."""
    input:
        summaries=lambda w: [f"results/{point}/summary.csv" for point in PLAN.sweeps[w.sweep]],
        code=code("summarise_sweep"),
    output:
        table=update("results/{sweep}/sweep.csv"),
    log:
        "logs/summarise_sweep/{sweep}.log",
    benchmark:
        "logs/summarise_sweep/{sweep}.tsv"
    resources:
        mem_mb=600,
        runtime=10,
    script:
        "../scripts/summarise_sweep.py"
