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


def test_a_swaps_problem_is_defined_without_scipys_slow_subpackages():
    file = str(ROOT / "config/experiments/single_swap.yaml")
    loaded = loaded_by(f"import xvasens; xvasens.load_experiments({file!r})[0].problem()")
    assert not loaded & {"scipy.special", "scipy.interpolate", "scipy.optimize", "scipy.stats"}


def test_figures_are_drawn_without_the_engine():
    assert "scipy" not in loaded_by("import xvasens.reproduction.exhibits.swap_figures")


def test_public_names_are_all_there_and_documented():
    manual = (ROOT / "docs/python.md").read_text()
    for name in xvasens.__all__:
        assert getattr(xvasens, name).__doc__
        assert f"`{name}" in manual


def test_the_table_from_the_paper_to_the_code_names_what_exists():
    text = (ROOT / "docs/method.md").read_text()
    named = re.findall(r"`([\w/]+)\.py`: `(\w+)`", text)
    assert len(named) > 15
    for module, name in named:
        assert hasattr(import_module("xvasens." + module.replace("/", ".")), name)
