"""Join what the jobs of an experiment found into its store."""

from xvasens.base.notices import announced
from xvasens.questions.asked import with_answers
from xvasens.reproduction.pipeline.work_files import load, store
from xvasens.revaluation.on_paths.monte_carlo import gather
from xvasens.revaluation.run.sets import set_results
from xvasens.xva.total import with_total

with announced(snakemake.log[0]):
    experiment = snakemake.params.experiment
    given = snakemake.input
    if "sets" in given.keys():  # noqa: SIM118
        sets = [each for file in given.sets for each in load(file)]
        sets.sort(key=lambda each: each.positions[0])
    else:
        problem = load(given.problem)
        profiles = gather(problem, (block for file in given.sums for block in load(file)))
        for file in given.quadratures:
            profiles |= load(file)
        sets = [set_results(experiment, 0, problem, profiles)]
    run = with_answers(with_total(experiment, sets))
    store(run, snakemake.output.run)
    run.give_warnings(f"{experiment.name}: ")
