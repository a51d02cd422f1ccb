"""The workflow is workflow/Snakefile. This name for it serves `snakemake --snakefile Snakefile`."""


include: "workflow/Snakefile"


# An included file cannot name the default target.
workflow.default_target = "all"
