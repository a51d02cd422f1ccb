import shutil

import numpy as np
import pytest
from matplotlib.image import imsave

from xvasens.reproduction.review.drift import drift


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
