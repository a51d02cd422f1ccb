"""Draw the volatility that fits an experiment's swaption quotes."""

from functools import partial
from pathlib import Path

from xvasens.base.notices import announced
from xvasens.outputs.experiment_figures import calibration_figure
from xvasens.outputs.files import publish
from xvasens.outputs.results import tabulate
from xvasens.outputs.style import render
from xvasens.reproduction.pipeline.work_files import load

with announced(snakemake.log[0]):
    table = tabulate(load(snakemake.input.run))["calibration"]
    contents = render(partial(calibration_figure, table))
    publish({file: contents[file.suffix[1:]] for file in map(Path, snakemake.output)})
