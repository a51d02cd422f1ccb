"""Turn the sums of all batches into profiles, and write the tables that every experiment has."""

from pathlib import Path

from xvasens.base.notices import announced
from xvasens.exposure.monte_carlo import gather
from xvasens.outputs.csv_files import write_frames
from xvasens.outputs.folder import remove_outdated
from xvasens.outputs.input_tables import input_tables
from xvasens.outputs.profile_tables import exposure_tables
from xvasens.reproduction.pipeline.work_files import load, store

with announced(snakemake.log[0]):
    problem, declared = load(snakemake.input.problem), snakemake.params.declared
    profiles = gather(problem, map(load, snakemake.input.sums))
    for file in snakemake.input.quadratures:
        profiles |= load(file)
    store({label: profiles[label] for label in declared["methods"]}, snakemake.output.profiles)

    frames = exposure_tables(problem, declared["methods"], profiles)
    frames |= input_tables(declared["quotes"], problem.curves, declared["trades"])
    folder = Path(snakemake.output.tables[0]).parent
    write_frames(frames, folder)
    remove_outdated(folder, snakemake.params.current)
