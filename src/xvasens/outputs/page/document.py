"""`report.html`. It needs no other file, runs no script, and asks the network for nothing."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from xvasens import __version__
from xvasens.experiment.netting_sets import Run
from xvasens.experiment.outcome import Outcome
from xvasens.outputs.assumptions import agreement_words, common_agreement, credit_notes
from xvasens.outputs.csv_files import Frames
from xvasens.outputs.headlines import largest_first, scope, shown_method, unit
from xvasens.outputs.listings import accuracy, accuracy_note, listing, numbers, side_by_side
from xvasens.outputs.page.charts import SHADES, bars
from xvasens.outputs.page.inputs import facts, parts
from xvasens.outputs.page.shares import largest_shares
from xvasens.outputs.page.views import view
from xvasens.outputs.run_tables import tabulate
from xvasens.outputs.titles import subtitle, title
from xvasens.outputs.wording import visible

_MOST_SETS_LISTED = 2_000
_MOST_SETS_DRAWN = 20


def page_bytes(
    run: Run, notes: Sequence[str] = (), frames: Frames | None = None, format: str = "csv"
) -> bytes:
    """The page. `notes` are the warnings about the inputs; `frames` the tables, if at hand."""
    frames = frames or tabulate(run)
    label = shown_method(run)
    ranked = largest_first(run, label) if run.is_split else []
    errors = accuracy(run, frames["summary"])
    text = _template().render(
        version=__version__,
        name=title(run.experiment),
        description=subtitle(run.experiment),
        scope=scope(run),
        unit=unit(run),
        agreement=common_agreement(run),
        has_collateral=any(each.agreement for each in run.outcomes),
        credit_notes=credit_notes(run, format),
        method=label,
        several_methods=len(run.outcomes[0].methods) > 1,
        warnings=[" ".join(each.split()) for each in (*_own(notes, run), *run.warning_texts())],
        sets=_sets(run, ranked, label) if ranked else None,
        book=view(run, run.with_total[0], label),
        views=[view(run, each, label) for each in ranked[:_MOST_SETS_DRAWN]],
        shares=largest_shares(frames["allocation"], label),
        accuracy=errors,
        accuracy_note=accuracy_note(run, errors),
        facts=list(facts(run)),
        inputs=list(parts(run, frames, format)),
        tables=list(frames),
        table_format=format,
    )
    return text.encode()


def _own(notes: Sequence[str], run: Run) -> list[str]:
    """Without the notes on the other points of a sweep."""
    name = run.experiment.name
    sweep = f"{name.partition('/')[0]}/"
    return [each for each in notes if each.startswith(f"{name}:") or not each.startswith(sweep)]


def _sets(run: Run, ranked: Sequence[Outcome], label: str) -> dict[str, Any]:
    listed = [run.with_total[0], *ranked[:_MOST_SETS_LISTED]]
    rows = [(each.name, numbers(run, each, label)) for each in listed]
    order = "CVA" if "CVA" in rows[0][1] else "Peak EE"
    table = side_by_side("Netting set", [(name, {order: np.nan} | row) for name, row in rows])
    sizes = np.array([row.get(order, 0) for _, row in rows[1:]])
    drawn = bars([name for name, _ in rows[1:]], sizes, sizes)
    agreements = {
        "Netting set": [each.name for each in listed[1:]],
        "Agreement": [agreement_words(each.agreement) for each in listed[1:]],
    }
    return {
        "agreements": listing(agreements, list(agreements)),
        "order": order.replace("Peak", "peak"),
        "headings": table.headings[1:],
        "total": table.rows[0][1:],
        "rows": [(bar, row[1:]) for bar, row in zip(drawn, table.rows[1:], strict=True)],
        "left_out": len(ranked) - len(drawn),
    }


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        finalize=lambda value: visible(value) if type(value) is str else value,
    )
    environment.filters["minus"] = lambda number: number.replace("-", "−")
    environment.globals |= {
        "shades": SHADES,
        "opacity": lambda shade: round(abs(shade) / SHADES, 2),
    }
    return environment.get_template("report.html.jinja")
