"""What a reviewer reads: verdicts, summaries, notebooks and the report."""

import xvasens

PUBLIC_MODULES = [getattr(xvasens, name).__module__ for name in xvasens.__all__]
PAGE_PARTS = [near(file) for file in sorted(PROJECT.glob("workflow/report/*.*"))]
CLAIM_SOURCES = sorted({need for claim in PLAN.claims for need in claim.needs})
CONVENTIONS = ["studies/conventions", "published"] if "conventions" in PLAN.studies else []


rule judge_claims:
    """A verdict on every claim of config/claims.yaml."""
    input:
        tables=source_files(CLAIM_SOURCES),
        code=code("judge_claims"),
    output:
        claims=update(
            report(
                "results/claims.csv",
                caption="../report/verdicts.rst",
                category="Verdicts",
                labels={"title": "Every claim"},
            )
        ),
    params:
        claims=lambda w: list(PLAN.claims),
        sources=lambda w: sources(CLAIM_SOURCES),
    priority: NEEDED
    log:
        "logs/judge_claims/all.log",
    benchmark:
        "logs/judge_claims/all.tsv"
    resources:
        mem_mb=600,
        runtime=10,
    conda:
        "../envs/xvasens.yaml"
    script:
        "../scripts/judge_claims.py"


rule write_reproduction:
    """The verdicts as a page to read."""
    input:
        claims="results/claims.csv",
        conventions=source_files(CONVENTIONS),
        template=near(PROJECT / "workflow/report/reproduction.md.jinja"),
        parts=PAGE_PARTS,
        code=code("write_reproduction"),
    output:
        page=update("results/reproduction.md"),
    log:
        "logs/write_reproduction/all.log",
    benchmark:
        "logs/write_reproduction/all.tsv"
    resources:
        mem_mb=600,
        runtime=10,
    conda:
        "../envs/xvasens.yaml"
    script:
        "../scripts/write_reproduction.py"


rule summarise_experiments:
    """The summaries of all experiments in one rounded table."""
    input:
        summaries=expand("results/{name}/summary.csv", name=PLAN.experiments),
        code=code("summarise_experiments"),
    output:
        table=update("results/summary.csv"),
    params:
        names=lambda w: list(PLAN.experiments),
    log:
        "logs/summarise_experiments/all.log",
    benchmark:
        "logs/summarise_experiments/all.tsv"
    resources:
        mem_mb=600,
        runtime=10,
    conda:
        "../envs/xvasens.yaml"
    script:
        "../scripts/summarise_experiments.py"


rule run_notebook:
    """Execute a jupytext notebook, which Snakemake's own directive cannot read."""
    input:
        source=near(PROJECT / "workflow/notebooks/{notebook}.py"),
        code=code("run_notebook", *PUBLIC_MODULES),
    output:
        notebook=update("results/notebooks/{notebook}.ipynb"),
    priority: NEEDED
    log:
        "logs/run_notebook/{notebook}.log",
    benchmark:
        "logs/run_notebook/{notebook}.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        "../envs/xvasens.yaml"
    script:
        "../scripts/run_notebook.py"


rule write_report:
    """One self-contained page: verdicts, figures, tables, experiments and provenance."""
    input:
        claims="results/claims.csv",
        conventions=source_files(CONVENTIONS),
        exhibits=[
            file
            for name in PLAN.exhibits
            for file in exhibit_files(name)
            if file.endswith((".png", ".html"))
        ],
        summaries=expand("results/{name}/summary.csv", name=PLAN.experiments),
        figures=[
            file
            for name in PLAN.experiments
            for file in experiment_files(name)
            if file.endswith(".png")
        ],
        sweeps=expand("results/{sweep}/sweep.png", sweep=PLAN.sweeps),
        notebooks=expand("results/notebooks/{notebook}.ipynb", notebook=PLAN.notebooks),
        template=near(PROJECT / "workflow/report/report.html.jinja"),
        parts=PAGE_PARTS,
        code=code("write_report"),
    output:
        page=update("results/report.html"),
    params:
        plan=lambda w: [PLAN],
        project=lambda w: near(PROJECT),
    log:
        "logs/write_report/all.log",
    benchmark:
        "logs/write_report/all.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        "../envs/xvasens.yaml"
    script:
        "../scripts/write_report.py"


if PLAN.article:

    rule write_article:
        """The replication article, typeset by Typst with the numbers of this run."""
        input:
            claims="results/claims.csv",
            tables=source_files(PLAN.article.needs),
            exhibits=[file for name in PLAN.article.exhibits for file in exhibit_files(name)],
            text=[near(file) for file in sorted(PROJECT.glob("workflow/article/*.typ"))],
            code=code("write_article"),
        output:
            article=update("article.pdf"),
        params:
            sources=sources(PLAN.article.needs),
            plan=lambda w: [PLAN],
        log:
            "logs/write_article/all.log",
        benchmark:
            "logs/write_article/all.tsv"
        resources:
            mem_mb=1000,
            runtime=10,
        conda:
            "../envs/xvasens.yaml"
        script:
            "../scripts/write_article.py"
