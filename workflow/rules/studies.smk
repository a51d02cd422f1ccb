"""The studies of config/studies.yaml. A rule's outputs are fixed, so each of their jobs has a rule."""

STUDIES_OF = defaultdict(dict)
for name, study in PLAN.studies.items():
    STUDIES_OF[study.job][name] = study

for job, sharing in STUDIES_OF.items():
    work = [(study, study.subject(PLAN.experiments)) for study in sharing.values()]

    rule:
        name:
            f"run_study_{job}"
        input:
            code=code("run_study", *(s.module for s in sharing.values()), name=f"run_study_{job}"),
        output:
            kept(directory(f"results/studies/{name}") for name in sharing),
        params:
            work=lambda w, work=work: work,
            digest=digest(work),
        priority: LONG
        log:
            f"logs/run_study/{job}.log",
        benchmark:
            f"logs/run_study/{job}.tsv"
        resources:
            mem_mb=1500,
            runtime=60,
        conda:
            "../envs/xvasens.yaml"
        script:
            "../scripts/run_study.py"
