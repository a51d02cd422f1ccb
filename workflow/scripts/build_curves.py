"""Build the base curve and its shocks."""

from xvasens.base.notices import announced
from xvasens.curves.build import build_curves
from xvasens.reproduction.pipeline.work_files import store

with announced(snakemake.log[0]):
    quotes = snakemake.params.declared["quotes"]
    store((build_curves(quotes), quotes.shock), snakemake.output.curves)
