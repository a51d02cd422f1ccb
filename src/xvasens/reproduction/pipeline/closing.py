"""The last lines of `make`: the verdicts, and where to look."""

from pathlib import Path

import pandas as pd

from xvasens.reproduction.review.statements import statements, tally


def closing_text(results: Path) -> str:
    """The verdict on each empirical claim in this folder of results, and the report's path."""
    claims = pd.read_csv(results / "claims.csv", dtype=str, keep_default_na=False)
    found = statements(claims, "empirical")
    lines = []
    if found:
        lines += [
            "Warnings on the paper's experiments are expected. They keep the paper's few nodes,",
            "nested paths and dates, so that the errors of those choices can be measured.",
            "",
            f"The verdicts on {len(found)} empirical claims:",
        ]
        width = max(len(each["verdict"]) for each in found)
        lines += [f"  {each['verdict']:{width}}  {each['title'] or each['id']}" for each in found]
        counts = ", ".join(f"{verdict}: {count}" for verdict, count in tally(found).items())
        lines += [f"In all, {counts}.", ""]
    return "\n".join(["", *lines, f"Open the report: {(results / 'report.html').resolve()}"])


if __name__ == "__main__":
    print(closing_text(Path("results")))
