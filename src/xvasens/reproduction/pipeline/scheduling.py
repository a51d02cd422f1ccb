"""Keep Snakemake's scheduler idle while the jobs of a local run work."""

from typing import Any

# Snakemake's default for `--max-jobs-per-timespan`, as jobs and seconds.
_DEFAULT_RATE = (100, 1)


def lift_default_rate_limit(workflow: Any) -> None:
    """Drop the default limit on jobs a second. Any other limit stays, as does a cluster's.

    To enforce it, the scheduler starts a repeating timer for each job that ends, and goes through
    all waiting jobs on every tick. That takes a core's time from the jobs, and Snakemake's command
    line cannot turn it off. Call this from `onstart`, when the scheduler exists.
    """
    rate = workflow.scheduling_settings.max_jobs_per_timespan
    if workflow.local_exec and rate and (rate.max_jobs, rate.timespan) == _DEFAULT_RATE:
        workflow.scheduler.job_rate_limiter = None
