import subprocess
import sys

import pytest

SNAKEFILE = """
from xvasens.reproduction.pipeline.scheduling import lift_default_rate_limit

onstart:
    assert workflow.scheduler.job_rate_limiter
    lift_default_rate_limit(workflow)
    Path("limited").write_text(str(bool(workflow.scheduler.job_rate_limiter)))

rule only:
    output: touch("done")
"""


@pytest.mark.parametrize(
    ("options", "is_limited"), [([], False), (["--max-jobs-per-timespan", "5/1s"], True)]
)
def test_only_the_users_own_limit_on_jobs_a_second_stays(tmp_path, options, is_limited):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    command = [sys.executable, "-m", "snakemake", "--cores", "1", *options]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "limited").read_text() == str(is_limited)
    assert (tmp_path / "done").exists()
