import csv

import pandas as pd
import pytest

from xvasens.outputs.files import publish
from xvasens.outputs.formats import csv_bytes, read_frames, write_frames
from xvasens.outputs.table import Table

AWKWARD = r"<b>&50% $x_1$ \input{a} |*"


def test_a_failed_write_leaves_earlier_files_whole_and_no_stray(tmp_path):
    publish({tmp_path / "a": b"old", tmp_path / "b": b"old"})
    with pytest.raises(TypeError):
        publish({tmp_path / "a": b"new", tmp_path / "b": None})
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == {
        "a": b"old",
        "b": b"old",
    }


def test_tables_come_back_exactly(tmp_path):
    frame = pd.DataFrame({"method": ["NA", "007", AWKWARD], "value": [0.1 + 0.2, 1e-300, -1 / 3]})
    write_frames({"table": frame}, tmp_path)
    pd.testing.assert_frame_equal(read_frames([tmp_path])["table"], frame, check_exact=True)


@pytest.mark.parametrize("is_categorical", [False, True])
def test_missing_values_are_empty_cells_and_whole_floats_keep_their_point(is_categorical):
    counts = pd.array([None, 7, -7], dtype="Int64")
    frame = pd.DataFrame({"id": ["a,b", None, "c"], "nodes": counts, "value": [2.0, 1e10, None]})
    text = csv_bytes(frame.astype("category") if is_categorical else frame)
    assert text == b'id,nodes,value\n"a,b",,2.0\n,7,1e+10\nc,-7,\n'


@pytest.mark.parametrize(
    ("layout", "text", "bold"),
    [
        (Table.html, r"&lt;b&gt;&amp;50% $x_1$ \input{a} |*", "<strong>5.0e-01</strong>"),
        (Table.markdown, r"\<b>\&50% \$x_1\$ \\input{a} \|\*", "**5.0e-01**"),
        (Table.latex, r"\&50\% \$x\_1\$ \textbackslash{}input\{a\}", r"\textbf{5.0e-01}"),
    ],
)
def test_labels_stay_text(layout, text, bold):
    written = layout(Table(pd.DataFrame({"method": [AWKWARD], "κ": [0.5]}), bold=[(0, 1)]))
    assert text in written
    assert bold in written


def test_no_text_is_a_formula_in_a_spreadsheet_and_all_comes_back(tmp_path):
    ids = ["=1+1", "+A1", "-2", "@SUM(A1)", "\t=1", " =1", "'=1", "＝1", "a\r=1", "O'Neil", "007"]
    frame = pd.DataFrame({"id": ids, "value": -1.5})
    write_frames({"table": frame}, tmp_path)
    with (tmp_path / "table.csv").open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    assert rows == [[text, "-1.5"] for text in [*(f"'{each}" for each in ids[:8]), *ids[8:]]]
    pd.testing.assert_frame_equal(read_frames([tmp_path])["table"], frame)
