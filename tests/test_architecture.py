import subprocess
import sys

import pytest
from markets import ROOT

import xvasens
from xvasens.pipeline.modules import imported_files

SOURCE = ROOT / "src/xvasens"
EDGES = {"inputs", "outputs", "studies", "exhibits", "review", "pipeline", "commands"}
CORE = [
    "xvasens.engine",
    "xvasens.experiment",
    "xvasens.analysis.bounds",
    "xvasens.curves.derivatives",
]


def loaded_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_the_core_imports_neither_end_nor_their_libraries():
    assert not {file.parent.name for file in imported_files(*CORE)} & EDGES
    assert not loaded_by(f"import {', '.join(CORE)}") & {"pandas", "matplotlib", "yaml", "pydantic"}


def test_the_command_line_starts_without_the_numerics():
    assert not loaded_by("import xvasens.cli") & {"numpy", "snakemake", "pydantic"}


@pytest.mark.parametrize("module", sorted(each.stem for each in SOURCE.glob("studies/[a-z]*.py")))
def test_no_study_draws_or_sees_the_papers_numbers(module):
    files = imported_files(f"xvasens.studies.{module}")
    assert not {file.parent.name for file in files} & {"review", "exhibits"}
    assert "style.py" not in {file.name for file in files}


def test_public_names_are_all_there_and_documented():
    manual = (ROOT / "docs/python.md").read_text()
    for name in xvasens.__all__:
        assert getattr(xvasens, name).__doc__
        assert f"`{name}" in manual
