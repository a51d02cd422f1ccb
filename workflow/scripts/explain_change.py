"""Split the change between two experiments by cause, and write its page."""

from pathlib import Path

from xvasens.base.notices import announced
from xvasens.outputs.files import Staging
from xvasens.outputs.formats import stage_table
from xvasens.outputs.page.document import explanation_bytes
from xvasens.outputs.tables import answer_table
from xvasens.questions.explain import attributions
from xvasens.xva.answers import Attribution

with announced(snakemake.log[0]), Staging() as staging:
    old, new = snakemake.params.experiments
    rows = attributions(old, new)
    stage_table(staging, Path(snakemake.output.table), [answer_table(rows, Attribution)])
    staging.add({Path(snakemake.output.page): explanation_bytes(rows, old, new)})
    staging.commit()
