"""Many runs of one experiment, batched into one job each."""


def studied(wildcards):
    study = PLAN.studies[wildcards.study]
    return [study, study.subject(PLAN.experiments)]


rule run_study:
    """One entry of config/studies.yaml."""
    input:
        code=lambda w: code("run_study", PLAN.studies[w.study].module),
    output:
        tables=update(directory("results/studies/{study}")),
    params:
        studied=studied,
    priority: 1  # the longest jobs start first
    log:
        "logs/run_study/{study}.log",
    benchmark:
        "logs/run_study/{study}.tsv"
    resources:
        mem_mb=1000,
        runtime=60,
    script:
        "../scripts/run_study.py"
