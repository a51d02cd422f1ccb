"""The figures and tables of workflow/catalogue.yaml."""


rule plot_figure:
    """One figure, as PNG and PDF."""
    input:
        tables=lambda w: source_files(PLAN.exhibits[w.exhibit].needs),
        code=lambda w: code("plot_figure", PLAN.exhibits[w.exhibit].module, of=w.exhibit),
    output:
        update(
            report(
                "{place}/{exhibit}.png",
                caption="../report/exhibit.rst",
                category=exhibit_category,
                labels=exhibit_labels,
            )
        ),
        update("{place}/{exhibit}.pdf"),
    params:
        exhibit=lambda w: PLAN.exhibits[w.exhibit].model_dump(),
        sources=lambda w: sources(PLAN.exhibits[w.exhibit].needs),
    wildcard_constraints:
        place="paper_figures(/beyond_the_paper)?",
        exhibit=one_of(name for name, each in PLAN.exhibits.items() if each.kind == "figure"),
    log:
        "logs/plot_figure/{place}/{exhibit}.log",
    benchmark:
        "logs/plot_figure/{place}/{exhibit}.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        "../envs/xvasens.yaml"
    script:
        "../scripts/plot_figure.py"


rule write_table:
    """One table, as HTML, CSV, Markdown and LaTeX."""
    input:
        tables=lambda w: source_files(PLAN.exhibits[w.exhibit].needs),
        code=lambda w: code("write_table", PLAN.exhibits[w.exhibit].module, of=w.exhibit),
    output:
        update(
            report(
                "{place}/{exhibit}.html",
                caption="../report/exhibit.rst",
                category=exhibit_category,
                labels=exhibit_labels,
            )
        ),
        update("{place}/{exhibit}.csv"),
        update("{place}/{exhibit}.md"),
        update("{place}/{exhibit}.tex"),
    params:
        exhibit=lambda w: PLAN.exhibits[w.exhibit].model_dump(),
        sources=lambda w: sources(PLAN.exhibits[w.exhibit].needs),
    wildcard_constraints:
        place="paper_figures(/beyond_the_paper)?",
        exhibit=one_of(name for name, each in PLAN.exhibits.items() if each.kind == "table"),
    log:
        "logs/write_table/{place}/{exhibit}.log",
    benchmark:
        "logs/write_table/{place}/{exhibit}.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        "../envs/xvasens.yaml"
    script:
        "../scripts/write_table.py"
