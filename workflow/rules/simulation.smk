"""From the declared market to curves and paths."""


rule build_curves:
    """The base curve and one shocked curve per quote."""
    input:
        code=code("build_curves"),
    output:
        curves="results/{experiment}/work/curves.pkl",
    params:
        declared=declared("quotes"),
    log:
        "logs/build_curves/{experiment}.log",
    benchmark:
        "logs/build_curves/{experiment}.tsv"
    resources:
        mem_mb=experiment_memory,
        runtime=30,
    script:
        "../scripts/build_curves.py"


rule define_problem:
    """Join the curves, the model and the netted trades: what every method is given."""
    input:
        curves=rules.build_curves.output.curves,
        code=code("define_problem"),
    output:
        problem="results/{experiment}/work/problem.pkl",
    params:
        declared=declared("model", "trades", "running_coupon", "simulation", "credit"),
    log:
        "logs/define_problem/{experiment}.log",
    benchmark:
        "logs/define_problem/{experiment}.tsv"
    resources:
        mem_mb=experiment_memory,
        runtime=10,
    script:
        "../scripts/define_problem.py"


def recipe(wildcards):
    return [PLAN.experiments[wildcards.experiment].path_recipe()]


rule simulate_paths:
    """The paths that all curves and methods share; of a large run, only their recipe."""
    input:
        code=code("simulate_paths"),
    output:
        paths="results/{experiment}/work/paths.zip",
    params:
        recipe=recipe,
    log:
        "logs/simulate_paths/{experiment}.log",
    benchmark:
        "logs/simulate_paths/{experiment}.tsv"
    resources:
        mem_mb=experiment_memory,
        runtime=10,
    script:
        "../scripts/simulate_paths.py"
