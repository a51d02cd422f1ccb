"""`report.html` of a run, or of `explain`. It needs no other file, script or network."""

from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from xvasens import __version__
from xvasens.experiment.definition import Experiment
from xvasens.outputs.answers import explained, new_trade_listing, scenario_listings, waterfall
from xvasens.outputs.assumptions import common_agreement, credit_notes
from xvasens.outputs.headlines import MOST_SETS_DRAWN, Report, subtitle, title
from xvasens.outputs.page import inputs, shares
from xvasens.outputs.page.charts import SHADES
from xvasens.outputs.page.views import view
from xvasens.outputs.results import tabulate
from xvasens.outputs.wording import visible
from xvasens.xva.answers import Attribution
from xvasens.xva.store import Store

_TEMPLATES = Environment(
    loader=PackageLoader(__package__, "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    finalize=lambda value: visible(value) if type(value) is str else value,
)
_TEMPLATES.filters["minus"] = lambda number: number.replace("-", "−")
_TEMPLATES.globals |= {
    "version": __version__,
    "shades": SHADES,
    "opacity": lambda shade: round(abs(shade) / SHADES, 2),
}


def page_bytes(store: Store, notes: Sequence[str] = (), format: str = "csv") -> bytes:
    """The page. `notes` are the warnings about the inputs."""
    frames = tabulate(store)
    report = Report(store)
    ranked = report.ranked if store.has_total else []
    text = _TEMPLATES.get_template("report.html.jinja").render(
        report=report,
        name=title(store.experiment),
        description=subtitle(store.experiment),
        agreement=common_agreement(store),
        has_collateral=any(each.agreement for each in store.sets),
        credit_notes=credit_notes(store, format),
        warnings=[" ".join(each.split()) for each in (*_own(notes, store), *store.warning_texts())],
        sets=shares.largest_sets(report) if ranked else None,
        agreements=report.agreements(ranked[: shares.MOST_SETS_LISTED]),
        book=view(report, store.book),
        views=[view(report, each) for each in ranked[:MOST_SETS_DRAWN]],
        shares=shares.largest_shares(report),
        names=shares.credit_by_name(report),
        scenarios=scenario_listings(store),
        new_trades=new_trade_listing(store),
        facts=inputs.facts(store),
        inputs=inputs.parts(store, frames, format),
        tables=list(frames),
        table_format=format,
    )
    return text.encode()


def explanation_bytes(
    rows: Sequence[Attribution], old: Experiment, new: Experiment, notes: Sequence[str] = ()
) -> bytes:
    """The page. `notes` are the warnings about the inputs."""
    first, last = (each.name if old.today == new.today else each.today for each in (old, new))
    steps = explained(rows)
    text = _TEMPLATES.get_template("explain.html.jinja").render(
        title="Why the adjustments moved" + (f" from {first} to {last}" if first != last else ""),
        unit=new.currency or "the trades' currency",
        notes=notes,
        waterfalls={name: [waterfall(own[each]) for each in own] for name, own in steps.items()},
    )
    return text.encode()


def _own(notes: Sequence[str], store: Store) -> list[str]:
    """Without the notes on the other points of a sweep."""
    name = store.experiment.name
    sweep = f"{name.partition('/')[0]}/"
    return [each for each in notes if each.startswith(f"{name}:") or not each.startswith(sweep)]
