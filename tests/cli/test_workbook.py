"""The workbook holds the numbers of the CSV files, and users' text as text."""

import subprocess
import sys
from datetime import datetime
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from openpyxl.utils.escape import unescape

import xvasens as xs
from xvasens.cli import main
from xvasens.outputs import workbook
from xvasens.outputs.formats import read_frames
from xvasens.outputs.results import Results

EXPERIMENT = """\
today: 2026-06-15
curve: {quotes: quotes.csv}
model: {mean_reversion: 0.03, volatility: 1%}
portfolio: {swaps: swaps.csv}
simulation: {dates_per_year: 2}
credit: {loss_given_default: 60%, hazards: hazards.csv}
pfe: [0.9]
"""
SWAPS = """\
id,netting_set,side,notional,fixed_rate,start,maturity,payments_per_year
=A1,@desk,payer,1e6,2.5%,2026-06-17,2030-06-17,1
007,三井,receiver,2e6,2.4%,2026-06-17,2029-06-17,1
"""
COMMAND = ["run", "book.yaml", "--out", "out", "--no-figures", "--xlsx"]
WORKBOOK = Path("out/results.xlsx")


@pytest.fixture(autouse=True)
def book(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("quotes.csv").write_text("maturity,rate\n1Y,2%\n5Y,2.5%\n")
    Path("hazards.csv").write_text("maturity,hazard\n5Y,2%\n")
    Path("swaps.csv").write_text(SWAPS, encoding="utf-8")
    Path("book.yaml").write_text(EXPERIMENT)


def cells_by_heading(name):
    return {heading.value: cells for heading, *cells in load_workbook(WORKBOOK)[name].columns}


def test_the_sheets_have_the_numbers_of_the_files_with_formats():
    assert main(COMMAND) == 0
    sheets, files = pd.read_excel(WORKBOOK, sheet_name=None), read_frames(["out"])
    del sheets["contents"]
    assert {"measures", "ladder", "exposure", "potential_exposure"} <= set(sheets)
    for name, sheet in sheets.items():
        assert list(sheet) == list(files[name])
        numbers = files[name].select_dtypes(float)
        np.testing.assert_allclose(sheet[list(numbers)].astype(float), numbers, rtol=1e-14)
    trades = cells_by_heading("trades_as_read")
    assert [each.value for each in trades["id"]] == ["=A1", "007"]
    assert trades["maturity"][0].value == datetime(2030, 6, 17)
    assert trades["fixed_rate"][0].number_format == "0.0000%"
    assert trades["notional"][0].number_format == "#,##0.00"


def test_text_stays_text():
    ids = ["=1+1", "-2", "#N/A", "1E5", "TRUE", "2026-01-02", "'a", " b", "c\x07", "_x0041_", "<&"]
    ids += ["<r>&</r>", "https://example.org", "{=A1}"]
    Results({"allocation": pd.DataFrame({"id": ids, "value": 0.00123})}).write("out", xlsx=True)
    cells = cells_by_heading("allocation")
    assert [unescape(each.value) for each in cells["id"]] == ids
    assert {(each.data_type, each.number_format) for each in cells["id"]} == {("s", "@")}
    assert cells["value"][0].number_format == "#,##0.000000"


def test_undefined_values_are_empty_cells_and_infinite_ones_are_not():
    risk = pd.DataFrame({"tenor": ["5Y", None], "hedge_notional": [np.nan, np.inf]})
    Results({"risk": risk}).write("out", xlsx=True)
    assert list(load_workbook(WORKBOOK)["risk"].values)[1:] == [("5Y", None), (None, "inf")]


def test_the_workbook_does_not_record_when_it_was_written():
    Results({"risk": pd.DataFrame({"value": [1.0]})}).write("out", xlsx=True)
    assert load_workbook(WORKBOOK).properties.modified.year == 1980
    with ZipFile(WORKBOOK) as parts:
        assert {part.date_time[0] for part in parts.infolist()} == {1980}


def test_a_table_too_long_for_a_sheet_is_left_out_with_a_warning(monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 2)
    tables = {"risk": pd.DataFrame({"value": [1, 2, 3]}), "ladder": pd.DataFrame({"value": [1, 2]})}
    with pytest.warns(xs.ResultWarning, match="risk is left out, because its 3 rows"):
        Results(tables).write("out", xlsx=True)
    assert load_workbook(WORKBOOK).sheetnames == ["contents", "ladder"]
    assert cells_by_heading("contents")["holds"][0].value.startswith("Left out")


def test_a_sweep_has_a_workbook_of_its_points_and_one_in_each():
    Path("book.yaml").write_text(EXPERIMENT + "sweep: {model.volatility: [1%, 2%]}")
    assert main(COMMAND) == 0
    assert {each.value for each in cells_by_heading("sweep")["volatility"]} == {0.01, 0.02}
    assert len(list(Path("out").glob("*/results.xlsx"))) == 2


def test_only_our_own_workbook_is_replaced_or_removed(capsys):
    main(COMMAND)
    main(COMMAND[:-1])
    assert not WORKBOOK.exists()
    WORKBOOK.write_text("mine")
    with pytest.raises(SystemExit):
        main(COMMAND)
    assert "results.xlsx was not written by xvasens" in capsys.readouterr().err
    assert WORKBOOK.read_text() == "mine"


def test_a_limit_on_file_size_is_a_plain_message():
    pytest.importorskip("resource")
    Path("book.yaml").write_text(EXPERIMENT.replace("dates_per_year: 2", "dates_per_year: 52"))
    program = (
        "import resource; from xvasens.cli import main;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (140_000, 140_000));"
        f"main({COMMAND})"
    )
    done = subprocess.run([sys.executable, "-B", "-c", program], capture_output=True, text=True)
    assert "results.xlsx: cannot be written: it is larger than the limit" in done.stderr
    assert "Traceback" not in done.stderr
    assert not Path("out").exists()
