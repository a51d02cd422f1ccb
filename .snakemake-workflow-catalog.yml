# How the Snakemake workflow catalog describes the use of this workflow.
usage:
  mandatory-flags:
    desc: >-
      No flag is needed. Snakemake itself imports xvasens to check the configuration, so first run
      `pip install .` in a checkout, in the environment that has Snakemake.
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
    report: true
