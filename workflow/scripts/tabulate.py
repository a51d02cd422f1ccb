"""Write an experiment's tables."""

from pathlib import Path

from xvasens.base.notices import announced
from xvasens.outputs.files import Staging
from xvasens.outputs.results import tabulate
from xvasens.reproduction.pipeline.work_files import load

with announced(snakemake.log[0]), Staging() as staging:
    files = list(map(Path, snakemake.output.tables))
    results = tabulate(load(snakemake.input.run))
    results.stage(staging, [file.stem for file in files], files[0].parent)
    staging.commit()
