import pytest
from markets import ROOT

from xvasens.cli.reproduce import lacks_cores


@pytest.mark.parametrize(
    ("options", "profile", "all_cores"),
    [
        ([], None, True),
        (["paper", "--keep-going"], None, True),
        (["-c", "1"], None, False),
        (["-j1"], None, False),
        ([], "cores: 1", False),
        ([], "jobs: 50", False),
        ([], "keep-going: true", True),
    ],
)
def test_all_cores_are_used_only_if_nothing_says_otherwise(tmp_path, options, profile, all_cores):
    if profile:
        (tmp_path / "config.yaml").write_text(profile)
        options = [*options, "--profile", str(tmp_path)]
    assert lacks_cores([f"--snakefile={ROOT / 'workflow/Snakefile'}", *options]) == all_cores
