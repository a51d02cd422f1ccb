import shutil

import pytest
import yaml
from markets import ROOT
from tiny_project import edit, tiny_config

from xvasens import Collocation, Exact, InputError
from xvasens.reproduction.pipeline.plan import load_plan

pytestmark = pytest.mark.filterwarnings("ignore::xvasens.ResultWarning")


def plan_of(folder, **keys):
    config = yaml.safe_load((folder / "config/config.yaml").read_text()) | keys
    return load_plan(config, [folder], ROOT / "workflow/catalogue.yaml")


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("experiments/other.yaml", "volatility", "volatilty", "did you mean"),
        ("config.yaml", "other", "../other", "cannot name a folder"),
        ("config.yaml", "other", "othre", "did you mean 'other'"),
        ("config.yaml", "chebyshev", "chebychev", "did you mean 'chebyshev'"),
        ("studies.yaml", "seeds: 20", "seeds: 0", "studies.seeds_single_swap.settings"),
        ("studies.yaml", "[5, 7]", "[5, 8]", "8 is above nodes 7"),
    ],
)
def test_bad_parameters_are_refused(tmp_path, file, old, new, message):
    shutil.copytree(ROOT / "config", tmp_path / "config")
    tiny_config(tmp_path)
    edit(tmp_path / "config" / file, old, new)
    with pytest.raises(InputError, match=message):
        plan_of(tmp_path)


def test_nested_simulation_gets_a_job_for_each_block():
    plan = plan_of(ROOT)
    assert [list(batch) for batch in plan.batches("bermudan", Exact)] == [[0], [1], [2], [3]]
    assert (
        len(plan.batches("bermudan", Collocation)) == len(plan.batches("single_swap", Exact)) == 1
    )
