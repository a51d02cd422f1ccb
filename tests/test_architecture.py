import re
import subprocess
import sys
from importlib import import_module

from markets import ROOT

import xvasens


def loaded_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_the_command_line_starts_without_the_numerics():
    assert not loaded_by("import xvasens.cli") & {"numpy", "snakemake", "pydantic"}


def test_public_names_are_all_there_and_documented():
    manual = (ROOT / "docs/python.md").read_text()
    for name in xvasens.__all__:
        assert getattr(xvasens, name).__doc__
        assert f"`{name}" in manual


def test_the_table_from_the_paper_to_the_code_names_what_exists():
    text = (ROOT / "docs/method.md").read_text()
    named = re.findall(r"`([\w/]+)\.py`: `(\w+)`", text)
    assert len(named) > 20
    for module, name in named:
        assert hasattr(import_module("xvasens." + module.replace("/", ".")), name)
