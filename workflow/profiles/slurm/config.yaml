# snakemake --profile workflow/profiles/slurm; needs the extra "slurm". See docs/workflow.md.
executor: slurm
jobs: 50
# Seconds to wait for a job's output to show on a shared file system.
latency-wait: 60
rerun-incomplete: true
# Rules declare their own memory and time. Name your cluster's partition and account here.
# default-resources:
#   slurm_partition: short
#   slurm_account: my_group
