"""The figures and tables of workflow/catalogue.yaml.

Starting Python and Matplotlib takes longer than a figure. So the exhibits on one experiment share a
job, with the paper's apart from ours. A rule's outputs are fixed, so each such job has a rule.
"""

DRAWN_BY = defaultdict(dict)
for name, exhibit in PLAN.exhibits.items():
    DRAWN_BY[drawing_rule(exhibit)][name] = exhibit

for drawer, drawn in DRAWN_BY.items():

    rule:
        name:
            drawer
        input:
            tables=source_files(need for each in drawn.values() for need in each.needs),
            code=code("draw_exhibits", *(each.module for each in drawn.values()), name=drawer),
        output:
            kept(reported_exhibit(name, file) for name in drawn for file in exhibit_files(name)),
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
