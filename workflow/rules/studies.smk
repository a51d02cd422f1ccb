"""Many runs of one experiment, batched into one job each."""

# All stamps are written now, before Snakemake lists the files.
STUDY_CODE = {
    name: code("run_study", study.module, name=f"run_study.{name}")
    for name, study in PLAN.studies.items()
}


rule run_study:
    """One entry of config/studies.yaml."""
    input:
        code=lambda w: STUDY_CODE[w.study],
    output:
        tables=update(directory("results/studies/{study}")),
    params:
        study=lambda w: PLAN.studies[w.study],
        experiment=subject,
        digest=lambda w: digest(PLAN.studies[w.study], subject(w)),
    priority: LONG
    log:
        "logs/run_study/{study}.log",
    benchmark:
        "logs/run_study/{study}.tsv"
    resources:
        mem_mb=1500,
        runtime=60,
    conda:
        "../envs/xvasens.yaml"
    script:
        "../scripts/run_study.py"
