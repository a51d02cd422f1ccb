"""The workflow is workflow/Snakefile. This name for it serves `snakemake --snakefile Snakefile`."""


include: "workflow/Snakefile"


rule default:
    """The same as `all`. An included file cannot name the default target."""
    default_target: True
    input:
        rules.all.input,
