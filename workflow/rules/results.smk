"""An experiment's own tables and figures."""


rule gather_profiles:
    """Join the batches of paths or of netting sets into the store."""
    input:
        unpack(findings),
        code=code("gather_profiles"),
    output:
        run="results/{experiment}/work/run.pkl",
    params:
        experiment=experiment,
        digest=digest_without(),
    priority: NEEDED
    log:
        "logs/gather_profiles/{experiment}.log",
    benchmark:
        "logs/gather_profiles/{experiment}.tsv"
    resources:
        mem_mb=experiment_memory,
        runtime=book_minutes,
    conda:
        "../envs/xvasens.yaml"
    script:
        "../scripts/gather_profiles.py"


for names, sharing in alike(folder.table_names):

    rule:
        name:
            f"tabulate_{digest(names)[:6]}"
        wildcard_constraints:
            experiment=one_of(sharing),
        input:
            run=rules.gather_profiles.output.run,
            code=code("tabulate"),
        output:
            tables=kept(tables(names)),
        priority: NEEDED
        log:
            "logs/tabulate/{experiment}.log",
        benchmark:
            "logs/tabulate/{experiment}.tsv"
        resources:
            mem_mb=experiment_memory,
            runtime=60,
        conda:
            "../envs/xvasens.yaml"
        script:
            "../scripts/tabulate.py"


for figures, sharing in alike(figure_names):

    rule:
        name:
            "_".join(["plot", *figures])
        wildcard_constraints:
            experiment=one_of(sharing),
        input:
            run=rules.gather_profiles.output.run,
            code=code("plot_experiment"),
        output:
            kept(map(reported_figure, figures)),
            kept(f"results/{{experiment}}/{figure}.pdf" for figure in figures),
            page=update(f"results/{{experiment}}/{folder.PAGE}"),
        params:
            notes=lambda w: PLAN.notes[w.experiment],
        log:
            "logs/plot_experiment/{experiment}.log",
        benchmark:
            "logs/plot_experiment/{experiment}.tsv"
        resources:
            mem_mb=experiment_memory,
            runtime=10,
        conda:
            "../envs/xvasens.yaml"
        script:
            "../scripts/plot_experiment.py"


rule summarise_sweep:
    """The summaries and measures of a sweep's points in one table."""
    input:
        tables=lambda w: [
            file for point in PLAN.sweeps[w.sweep] for file in tables(POINT_TABLES, point)
        ],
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
    conda:
        "../envs/xvasens.yaml"
    script:
        "../scripts/summarise_sweep.py"


rule plot_sweep:
    """A sweep's measures against the swept values."""
    input:
        table=rules.summarise_sweep.output.table,
        code=code("plot_sweep"),
    output:
        update(
            report(
                "results/{sweep}/sweep.png",
                caption="../report/sweep.rst",
                category="Experiments",
                labels={"experiment": "{sweep}", "figure": "sweep"},
            )
        ),
        update("results/{sweep}/sweep.pdf"),
    log:
        "logs/plot_sweep/{sweep}.log",
    benchmark:
        "logs/plot_sweep/{sweep}.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        "../envs/xvasens.yaml"
    script:
        "../scripts/plot_sweep.py"


rule explain_change:
    """Why the adjustments differ between two experiments."""
    input:
        code=code("explain_change"),
    output:
        table=update("results/explained/{change}/explain.csv"),
        page=update(f"results/explained/{{change}}/{folder.PAGE}"),
    params:
        experiments=lambda w: PLAN.changes[w.change],
        digest=lambda w: digest(*PLAN.changes[w.change]),
    log:
        "logs/explain_change/{change}.log",
    benchmark:
        "logs/explain_change/{change}.tsv"
    resources:
        mem_mb=lambda w: 2 * book_memory(PLAN.changes[w.change][1].name),
        runtime=240,
    conda:
        "../envs/xvasens.yaml"
    script:
        "../scripts/explain_change.py"
