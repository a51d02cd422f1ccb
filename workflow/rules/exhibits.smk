"""The figures and tables of workflow/catalogue.yaml.

Starting Python and Matplotlib takes longer than a figure. So the exhibits on one experiment share a
job, with the paper's apart from ours. A rule's outputs are fixed, so each such job has a rule.
"""


def rule_name(exhibit):
    first_need = next(iter(exhibit.needs), "")
    study = PLAN.studies.get(first_need.removeprefix("studies/"))
    subject = re.sub(r"\W", "_", study.experiment if study else first_need.removesuffix(".csv"))
    return f"draw_paper_{subject}" if exhibit.in_paper else f"draw_extra_{subject}"


def reported(name, file):
    """Snakemake's own report shows a figure's PNG, and a table's HTML."""
    exhibit = PLAN.exhibits[name]
    if not file.endswith((".png", ".html")):
        return file
    category = "The paper" if exhibit.in_paper else "Beyond the paper"
    labels = {"title": exhibit.title, "caption": exhibit.caption}
    return report(file, category=category, labels=labels)


def drawing(name):
    """All that the script needs to know of an exhibit."""
    exhibit = PLAN.exhibits[name]
    return {
        **exhibit.model_dump(include={"kind", "title", "caption"}),
        "function": f"{exhibit.module}:{exhibit.function.partition('.')[2]}",
        "sources": list(sources(exhibit.needs).values()),
        "files": exhibit_files(name),
    }


DRAWN_BY = defaultdict(dict)
for name, exhibit in PLAN.exhibits.items():
    DRAWN_BY[rule_name(exhibit)][name] = exhibit

for drawer, drawn in DRAWN_BY.items():

    rule:
        name:
            drawer
        input:
            tables=source_files(need for each in drawn.values() for need in each.needs),
            code=code("draw_exhibits", *(each.module for each in drawn.values()), name=drawer),
        output:
            kept(reported(name, file) for name in drawn for file in exhibit_files(name)),
        params:
            exhibits=list(map(drawing, drawn)),
        priority: NEEDED
        log:
            f"logs/draw_exhibits/{drawer}.log",
        benchmark:
            f"logs/draw_exhibits/{drawer}.tsv"
        resources:
            mem_mb=1000,
            runtime=10,
        conda:
            "../envs/xvasens.yaml"
        script:
            "../scripts/draw_exhibits.py"
