"""Many runs of one experiment, batched into one job each."""


rule run_study:
    """One entry of config/studies.yaml."""
    input:
        code=code_of_each("run_study", PLAN.studies, "study"),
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
