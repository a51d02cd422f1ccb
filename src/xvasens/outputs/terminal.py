"""The page's first numbers in plain words: at the end of a run, at a prompt, and in a notebook."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from html import escape

import numpy as np
from rich.cells import cell_len

from xvasens.outputs.answers import new_trade_listing, scenario_listings
from xvasens.outputs.assumptions import common_agreement, credit_notes, second_factor_notes
from xvasens.outputs.headlines import Headline, Report, title
from xvasens.outputs.listings import Listing, side_by_side
from xvasens.outputs.wording import amount, amounts, counted, visible
from xvasens.xva.store import Store

_MOST_ROWS = 10
_WIDTH = 100
_LONGEST_HEADING = 13
# Of a headline's name, value, standard error and note.
_SIDES = ("left", "right", "left", "left")


def run_text(store: Store, format: str = "csv") -> str:
    """The headline numbers, the largest netting sets, the ladders in brief, and the accuracy."""
    report = Report(store)
    agreement = common_agreement(store)
    opening = [f"{store.experiment.name}: {_opening(report)}", agreement]
    parts = [_wrapped(" ".join(filter(None, opening + second_factor_notes(store))))]
    if store.has_total:
        parts += [*_sets(report, with_agreements=not agreement), "All sets together:"]
    parts += [_aligned(report.headlines(store.book), _SIDES), _wrapped(credit_notes(store, format))]
    if rungs := list(_ladder_rows(report)):
        parts.append(f"Change in {report.laddered(store.book)} for a rise of 1 bp:")
        parts.append(_aligned(rungs, _SIDES))
    for table in filter(None, [*scenario_listings(store)[:1], new_trade_listing(store)]):
        brief = {n: cells[:_MOST_ROWS] for n, cells in table.columns.items() if "alone" not in n}
        parts += [f"{table.title}:", table_text(replace(table, columns=brief))]
    accuracy, meanings = report.accuracy()
    return "\n\n".join(filter(None, [*parts, table_text(accuracy), _wrapped(meanings)]))


def table_text(table: Listing) -> str:
    """The table under its headings, of which the long ones take two lines."""
    headings = [row for row in zip(*map(_halves, table.headings), strict=True) if any(row)]
    sides = ["left" if name in table.texts else "right" for name in table.headings]
    return _aligned([*headings, *table.rows], sides)


@dataclass(frozen=True)
class Overview:
    """The `headlines` of the whole book by one `method`, with a sentence or two before them."""

    title: str
    method: str
    opening: str
    headlines: Sequence[Headline]

    @classmethod
    def of(cls, store: Store) -> "Overview":
        """That of a run. It shows the method that the page does."""
        report = Report(store)
        secured = sum(each.agreement is not None for each in store.sets)
        agreement = common_agreement(store) or f"{counted(secured, 'set')} with collateral."
        opening = f"{_opening(report)} {agreement}"
        if count := sum(len(each.warnings) for each in store.sets):
            opening += f" Read the {counted(count, 'warning')} in the table warnings."
        return cls(title(store.experiment), report.method, opening, report.headlines(store.book))

    def text(self, tables: Iterable[str]) -> str:
        """For a prompt."""
        opening = _wrapped(f"Results of {self.opening}")
        closing = _wrapped(f"Tables: {', '.join(tables)}")
        return "\n".join([opening, _aligned(self.headlines, _SIDES), closing])

    def html(self, tables: Iterable[str]) -> str:
        """For a notebook."""
        cell = '<td style="text-align: {}">{}</td>'.format
        rows = [f"<tr>{''.join(map(cell, _SIDES, each))}</tr>" for each in self.headlines]
        return (
            f"<p><b>{escape(visible(self.title))}</b><br>{escape(visible(self.opening))}</p>"
            f"<table>{''.join(rows)}</table><p><small>Tables: {', '.join(tables)}</small></p>"
        )


def _opening(report: Report) -> str:
    method = f", by the method {report.method}" if len(report.store.labels) > 1 else ""
    return f"{report.scope}. Amounts are in {report.unit}{method}."


def _sets(report: Report, with_agreements: bool) -> Iterator[str]:
    """The numbers and terms of the largest sets, and a count of the others."""
    largest, smaller = report.ranked[:_MOST_ROWS], report.ranked[_MOST_ROWS:]
    rest = f"\n  and {counted(len(smaller), 'smaller one')}" if smaller else ""
    yield table_text(side_by_side("Netting set", report.table(largest))) + rest
    if with_agreements:
        secured = sum(each.agreement is not None for each in smaller)
        rest = f"\n  of the smaller ones: {secured:,} with an agreement, "
        rest += f"{len(smaller) - secured:,} uncollateralised"
        yield table_text(report.agreements(largest)) + (rest if smaller else "")


def _ladder_rows(report: Report) -> Iterator[tuple[str, str, str]]:
    """Spot rates have no sum, since each pair may be quoted either way round."""
    for name, rungs, alike in report.ladders(report.store.book):
        scale = np.abs(alike).max()
        changes = amounts(rungs["value"], scale, signed=True)
        if rungs["risk"].iloc[0] == "fx":
            for pair, change in zip(rungs["label"], changes, strict=True):
                yield f"{pair} spot rate", change, "for a rise of 1%"
        else:
            row = rungs["value"].abs().argmax()
            most = f"most on {rungs['label'].iloc[row]}: {changes[row]}" * (changes[row] != "0")
            yield f"{name}, summed", amount(rungs["value"].sum(), scale, signed=True), most


def _wrapped(text: str) -> str:
    return textwrap.fill(visible(text), _WIDTH)


def _halves(heading: str) -> tuple[str, str]:
    if len(heading) <= _LONGEST_HEADING or " " not in heading:
        return "", heading
    spaces = [k for k, letter in enumerate(heading) if letter == " "]
    middle = min(spaces, key=lambda k: abs(2 * k - len(heading)))
    return heading[:middle], heading[middle + 1 :]


def _aligned(rows: Sequence[Sequence[str]], sides: Sequence[str]) -> str:
    cells = [list(map(visible, row)) for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        room = " " * (width - cell_len(cell))
        return ("  " if width else "") + (room + cell if side == "right" else cell + room)

    return "\n".join("".join(map(padded, row, widths, sides)).rstrip() for row in cells)
