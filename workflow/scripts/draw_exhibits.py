"""Draw some figures and tables of the catalogue."""

from functools import partial
from pathlib import Path
from pkgutil import resolve_name

from xvasens.base.notices import announced
from xvasens.outputs.formats import read_frames
from xvasens.outputs.style import render
from xvasens.outputs.table import table_files
from xvasens.reproduction.pipeline.committed import publish_committed

with announced(snakemake.log[0]):
    for exhibit in snakemake.params.exhibits:
        draw = partial(resolve_name(exhibit["function"]), *map(read_frames, exhibit["sources"]))
        if exhibit["kind"] == "figure":
            contents = render(draw)
        else:
            contents = table_files(draw(), exhibit["title"], exhibit["caption"])
        publish_committed({file: contents[file.suffix[1:]] for file in map(Path, exhibit["files"])})
