"""The figures and tables of workflow/catalogue.yaml."""


rule plot_figure:
    """One figure, as PNG and PDF."""
    input:
        tables=lambda w: source_files(PLAN.exhibits[w.exhibit].needs),
        code=code_of_each("plot_figure", exhibits("figure"), "exhibit"),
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
        function=lambda w: PLAN.exhibits[w.exhibit].full_function,
        sources=lambda w: sources(PLAN.exhibits[w.exhibit].needs),
    wildcard_constraints:
        place="paper_figures(/beyond_the_paper)?",
        exhibit=one_of(exhibits("figure")),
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
        code=code_of_each("write_table", exhibits("table"), "exhibit"),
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
        function=lambda w: PLAN.exhibits[w.exhibit].full_function,
        sources=lambda w: sources(PLAN.exhibits[w.exhibit].needs),
    wildcard_constraints:
        place="paper_figures(/beyond_the_paper)?",
        exhibit=one_of(exhibits("table")),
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
