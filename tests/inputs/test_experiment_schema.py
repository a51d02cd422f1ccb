import json
from dataclasses import fields
from pathlib import Path

import jsonschema
import pytest

from xvasens.cli.init import schema_text
from xvasens.inputs.settings.experiment_keys import ExperimentKeys
from xvasens.inputs.settings.yaml_file import read_yaml, validate
from xvasens.market.quotes import Quotes
from xvasens.models.credit import Credit
from xvasens.models.hull_white import HullWhite
from xvasens.models.simulation import Simulation
from xvasens.revaluation.valuation.methods import Collocation, Exact, Reference

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "src/xvasens/inputs/example/experiment.yaml"
SCHEMA = json.loads(schema_text())
CORE = {
    "CurveKeys": Quotes([1], [0.01]),
    "ModelKeys": HullWhite(0.01, 0.02),
    "SimulationKeys": Simulation(),
    "CreditKeys": Credit(0.6, 0.02, 0.02, 0.5, 0.1),
    "ExactKeys": Exact(),
    "ReferenceKeys": Reference(),
    "CollocationKeys": Collocation(nodes=64),
}


def keys_of(section):
    return SCHEMA["$defs"][section]["properties"]


def test_the_committed_schema_is_current():
    committed = json.loads((ROOT / "config/experiment.schema.json").read_text(encoding="utf-8"))
    assert committed == SCHEMA, "run: xvasens schema > config/experiment.schema.json"


@pytest.mark.parametrize(
    "path",
    [*sorted(ROOT.glob("config/experiments/*.yaml")), *sorted(ROOT.glob("src/**/*.yaml"))],
    ids=lambda path: path.stem,
)
def test_shipped_experiments_fit_the_schema(path):
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    assert list(jsonschema.Draft202012Validator(SCHEMA).iter_errors(read_yaml(path))) == []


@pytest.mark.parametrize(
    "change",
    [
        {"modle": {}},
        {"model": {"volatility": 0.01}},
        {"simulation": {"paths": [1, 2]}},
        {"methods": {"a": {"kind": "exact", "nodes": 7}}},
    ],
)
def test_an_editor_sees_mistakes(change):
    assert not jsonschema.Draft202012Validator(SCHEMA).is_valid(read_yaml(EXAMPLE) | change)


@pytest.mark.parametrize(
    "change",
    [
        {"description": None},
        {"model": {"mean_reversion": "3 Percent", "volatility": "200BP"}},
        {"model": {"mean_reversion": "(1%)", "volatility": "200 basis points"}},
        {"simulation": {"horizon": "18 months", "paths": "20 000"}},
        {"simulation": {"horizon": "1y 6m"}, "pfe": "95%"},
        {"today": "16-Mar-2026", "simulation": {"horizon": "2030-01-31"}},
        {"today": 20260316},
    ],
)
def test_the_schema_accepts_the_spellings_that_load(change):
    content = read_yaml(EXAMPLE) | change
    assert validate(content, ExperimentKeys, "example")
    jsonschema.validate(content, SCHEMA)


@pytest.mark.parametrize("section", CORE)
def test_every_field_of_the_core_is_a_described_and_documented_key(section):
    keys, manual = keys_of(section), (ROOT / "docs/experiments.md").read_text(encoding="utf-8")
    expected = {field.name for field in fields(CORE[section])} - {
        "maturities",
        "rates",
        "kind",
        "today",
    }
    expected -= {"curve", "volatility_times", "instruments", "model", "starts", "fixings"}
    expected -= {"counterparty"}
    expected |= {"index", "tenor"} if section == "ModelKeys" else set()
    assert (
        keys.keys()
        - {"confirmed", "kind", "unit", "quotes", "hazards", "spreads", "swaptions", "vega"}
        == expected
    )
    assert [key for key in keys if not keys[key]["description"] or f"`{key}`" not in manual] == []
