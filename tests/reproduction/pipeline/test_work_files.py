import numpy as np
from markets import CREDIT, problem_of

from xvasens.reproduction.pipeline import work_files


def test_many_paths_are_not_kept_on_disk_and_come_back_the_same(tmp_path, monkeypatch):
    recipe = problem_of(paths=12_000, credit=CREDIT).paths
    work_files.store_paths(recipe, tmp_path / "few")
    monkeypatch.setattr(work_files, "_MOST_STORED_BYTES", 1_000_000)
    work_files.store_paths(recipe, tmp_path / "many")
    assert (tmp_path / "many").stat().st_size < 5000 < (tmp_path / "few").stat().st_size
    (stored,), (drawn,) = (work_files.load_paths(tmp_path / name, [2]) for name in ("few", "many"))
    np.testing.assert_array_equal(stored.defaults.survival_ratios, drawn.defaults.survival_ratios)
