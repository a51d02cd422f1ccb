"""Write the verdicts as Markdown."""

from pathlib import Path

from xvasens.base.notices import announced
from xvasens.reproduction.pipeline.committed import publish_committed
from xvasens.reproduction.review.pages import render_page, verdict_context

with announced(snakemake.log[0]):
    context = verdict_context(snakemake.input.claims, snakemake.input.conventions)
    publish_committed(
        {Path(snakemake.output.page): render_page(snakemake.input.template, **context)}
    )
