import shutil

import numpy as np
import pytest
from matplotlib.image import imsave

from xvasens.outputs.style import new_figure, render
from xvasens.reproduction.review.drift import difference, drift


@pytest.fixture
def trees(tmp_path):
    (tmp_path / "old/results").mkdir(parents=True)
    (tmp_path / "old/paper_figures").mkdir()
    (tmp_path / "old/results/claims.csv").write_text("a,2276.08,2.9e-05,3e-13,69,close\n")
    imsave(tmp_path / "old/paper_figures/figure.png", np.eye(100))
    return tmp_path / "old", shutil.copytree(tmp_path / "old", tmp_path / "new")


@pytest.mark.parametrize(
    ("line", "drifts"),
    [
        ("a,2276.08,2.9e-05,3e-13,69,close", False),
        ("a,2276.3,3.0e-05,8e-12,69,close", False),
        ("a,2281.08,2.9e-05,3e-13,69,close", True),
        ("a,2276.08,3.1e-05,3e-13,69,close", True),
        ("a,2276.08,2.9e-05,3e-13,70,close", True),
        ("a,2276.08,2.9e-05,3e-13,69,reproduced", True),
        ("a,2276.08,2.9e-05,3e-13,69,close\nb", True),
    ],
)
def test_numbers_may_move_by_rounding_and_nothing_else_may(trees, line, drifts):
    (trees[1] / "results/claims.csv").write_text(line + "\n")
    assert bool(list(drift(*trees))) == drifts


def test_a_changed_missing_or_new_figure_is_drift(trees):
    figure = trees[1] / "paper_figures/figure.png"
    imsave(figure, np.eye(100, k=1))
    assert "pixels changed" in next(drift(*trees))
    figure.rename(figure.with_stem("other"))
    assert [line.split(": ")[1] for line in drift(*trees)] == ["no longer made", "not committed"]


def test_a_figure_may_move_by_rounding_but_keeps_its_words():
    def drawn(height, label):
        figure = new_figure(4)
        figure.subplots().set(xlabel=label, ylim=(0, 2))
        figure.axes[0].plot([0, height, 0])
        return figure

    cases = (1, "time (years)"), (1 + 1e-6, "time (years)"), (1, "time (year)")
    old, rounded, renamed = (render(lambda case=case: drawn(*case)) for case in cases)
    assert old["pdf"] != rounded["pdf"]
    assert not any(difference(f".{kind}", old[kind], rounded[kind]) for kind in old)
    assert "year" in difference(".pdf", old["pdf"], renamed["pdf"])
    for kind, content in old.items():
        assert difference(f".{kind}", content[: len(content) // 2], content) == "it cannot be read"
