import os
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import xvasens as xs
from xvasens.cli.commands import main
from xvasens.reproduction.pipeline.stamps import digest

EXPERIMENT = """curve: {{quotes: quotes.csv}}
model: {{mean_reversion: 0.03, volatility: 1%}}
portfolio:
  custom: [{{function: "{}", maturity: 2, id: 7}}]
"""
CODE = """from pathlib import Path
Path(__file__).with_name("imported").touch()

def cash(time, rates, curve):
    return 100 + 0 * rates

def too_few(time):
    return 0

def broken(time, rates, curve):
    return 1 / 0
"""


@pytest.fixture
def experiment(write):
    write("maturity,zero_rate\n1,3%\n5,3%", "quotes.csv")
    write(CODE, "products.py")
    return lambda function="products.py:cash": write(EXPERIMENT.format(function), "mine.yaml")


def test_without_permission_nothing_is_imported(experiment, tmp_path, capsys):
    with pytest.raises(xs.InputError, match=r"portfolio\.custom.*--allow-code"):
        xs.load_experiments(experiment())
    arguments = ["run", str(experiment()), "--out", str(tmp_path / "out"), "--no-figures"]
    with pytest.raises(SystemExit):
        main(arguments)
    assert not (tmp_path / "imported").exists()
    assert main([*arguments, "--allow-code"]) == 0
    assert (tmp_path / "imported").exists()


def test_the_function_gives_the_exposure(experiment):
    (loaded,) = xs.load_experiments(experiment(), allow_code=True)
    assert loaded.trades[0].id == "7"
    exposure = xs.run(loaded)["exposure"].query("time < 1.99")
    assert exposure["ee"].to_numpy() == pytest.approx(100 * np.exp(-0.03 * exposure["time"]))


@pytest.mark.parametrize(
    ("today", "maturity", "stated"),
    [("", "2", 2), ("today: 2025-03-14\n", "2027-03-15", "2027-03-15")],
)
def test_the_product_is_listed_with_the_other_trades(experiment, write, today, maturity, stated):
    text = today + EXPERIMENT.format("products.py:cash").replace(": 2,", f": {maturity},")
    (loaded,) = xs.load_experiments(write(text, "mine.yaml"), allow_code=True)
    swap = xs.Swap("payer", 1e4, fixed_rate=0.02, start=1, maturity=3, payments_per_year=1)
    results = xs.run(replace(loaded, trades=[*loaded.trades, swap]))
    trades = results["trades_as_read"]
    assert trades["type"].tolist() == ["custom", "swap"]
    assert trades.loc[0, ["id", "maturity", "present_value"]].tolist() == ["7", stated, 100]
    assert trades["present_value"].sum() == pytest.approx(results.present_value)


def test_the_product_works_in_another_process(experiment):
    (loaded,) = xs.load_experiments(experiment(), allow_code=True)
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer).value(0, 1, None))"
    command, product = [sys.executable, "-c", program], pickle.dumps(loaded.trades[0])
    assert subprocess.check_output(command, input=product, env=os.environ).strip() == b"100"


def test_a_changed_file_is_run_afresh_and_makes_the_workflow_rerun(experiment, write):
    (first,), (again,) = (xs.load_experiments(experiment(), allow_code=True) for _ in range(2))
    write(CODE.replace("100", "200"), "products.py")
    (changed,) = xs.load_experiments(experiment(), allow_code=True)
    assert digest(first.trades) == digest(again.trades) != digest(changed.trades)
    assert changed.trades[0].value(0, 1, None) == 200


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        ("products.py", "as in products.py:digital"),
        ("absent.py:cash", "absent.py"),
        ("products.py:cahs", "did you mean 'cash'"),
        ("products.py:too_few", r"takes \(time\)"),
        ("products.py:broken", "line 11: ZeroDivisionError"),
    ],
)
def test_faults_name_the_function(experiment, function, cause):
    with pytest.raises(xs.InputError, match=cause):
        xs.run(xs.load_experiments(experiment(function), allow_code=True)[0])
