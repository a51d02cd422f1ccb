"""The end of a run in the terminal: the page's first numbers, in plain words."""

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from xvasens.experiment.netting_sets import Run
from xvasens.outputs.headlines import headlines, largest_first, scope, shown_method, unit, written
from xvasens.outputs.ladders import MEASURE_NAMES, comparable, ladder_measure, ladders
from xvasens.outputs.listings import Listing, accuracy, accuracy_note, numbers, side_by_side
from xvasens.outputs.wording import amount, counted, visible

_MOST_SETS = 10
_WIDTH, _LONGEST_HEADING = 100, 13


def run_text(run: Run, summary: pd.DataFrame) -> str:
    """The headline numbers, the largest netting sets, the ladders in brief, and the accuracy."""
    book, label = run.with_total[0], shown_method(run)
    method = f", by the method {label}" * (len(book.methods) > 1)
    opening = f"{run.experiment.name}: {scope(run)}. Amounts are in {unit(run)}{method}."
    rows = [
        (name, value, f"± {noise}" * bool(noise), note)
        for name, value, noise, note in written(headlines(run, book, label))
    ]
    errors = accuracy(run, summary)
    parts = [
        _wrapped(opening),
        *([_sets(run, label), "All sets together:"] if run.is_split else []),
        _aligned(rows, [False, True, False, False]),
        f"Change in {MEASURE_NAMES[ladder_measure(book, label)]} for a rise of 1 bp:",
        _aligned(list(_ladder_rows(run, label)), [False, True, False]),
        table_text(errors),
        _wrapped(accuracy_note(run, errors)),
    ]
    return "\n\n".join(filter(None, parts))


def table_text(table: Listing) -> str:
    """The table under its headings, of which the long ones take two lines."""
    headings = [row for row in zip(*map(_halves, table.headings), strict=True) if any(row)]
    return _aligned([*headings, *table.rows], table.numeric)


def _halves(heading: str) -> tuple[str, str]:
    if len(heading) <= _LONGEST_HEADING or " " not in heading:
        return "", heading
    spaces = [k for k, letter in enumerate(heading) if letter == " "]
    middle = min(spaces, key=lambda k: abs(2 * k - len(heading)))
    return heading[:middle], heading[middle + 1 :]


def _sets(run: Run, label: str) -> str:
    ranked = largest_first(run, label)
    rows = [(each.name, numbers(run, each, label)) for each in ranked[:_MOST_SETS]]
    rest = f"\n  and {counted(len(ranked) - len(rows), 'smaller one')}" * (len(ranked) > len(rows))
    return table_text(side_by_side("Netting set", rows)) + rest


def _ladder_rows(run: Run, label: str) -> Iterator[tuple[str, str, str]]:
    every = ladders(run, run.with_total[0], label)
    for ladder in every:
        row, scale = int(np.abs(ladder.per_bp).argmax()), np.abs(comparable(ladder, every)).max()
        total, largest = (
            amount(v, scale, signed=True) for v in (ladder.per_bp.sum(), ladder.per_bp[row])
        )
        most = f"most on {ladder.labels[row]}: {largest}" * (largest != "0")
        yield f"{ladder.title}, summed", total, most


def _aligned(rows: Sequence[Sequence[str]], numeric: Sequence[bool]) -> str:
    cells = [list(map(visible, row)) for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, width: int, right: bool) -> str:
        room = " " * (width - _width(cell))
        return "  " * bool(width) + (room + cell if right else cell + room)

    return "\n".join("".join(map(padded, row, widths, numeric)).rstrip() for row in cells)


def _width(text: str) -> int:
    """A Chinese or Japanese character takes two columns, and an accent none."""
    wide = sum(unicodedata.east_asian_width(each) in "WF" for each in text)
    return len(text) + wide - sum(bool(unicodedata.combining(each)) for each in text)


def _wrapped(text: str) -> str:
    return textwrap.fill(visible(text), _WIDTH)
