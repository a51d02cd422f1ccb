"""A comparison of two times, and how it is shown."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd
from accuracy import Errors, Side

from xvasens.outputs.table import Table


class Comparison(NamedTuple):
    """The same `work` done in two ways."""

    work: str
    ours: Side
    other: Side


def compared(comparisons: Iterable[Comparison], other: str) -> str:
    """A Markdown table, in which `other` heads the second side's columns."""
    rows = [
        {
            "Work": each.work,
            "Our time": _effort(each.ours),
            "Our error": in_words(each.ours.errors),
            f"Time of {other}": _effort(each.other),
            "Its error": in_words(each.other.errors),
            "Ratio": _ratio(each.other.seconds / each.ours.seconds),
        }
        for each in comparisons
    ]
    return Table(pd.DataFrame(rows)).markdown()


def about_reference(paths: int, standard_errors: Errors, name: str = "The reference") -> str:
    """A sentence on how far a reference has converged."""
    return f"{name} has {paths:,} paths, and the standard errors {in_words(standard_errors)}."


def in_words(errors: Errors) -> str:
    """Such as "EE 0.75%, κ 2e-07"."""
    return ", ".join(
        f"{name} {error:.2%}" if error > 1e-4 else f"{name} {error:.0e}"
        for name, error in errors.items()
    )


def _effort(side: Side) -> str:
    if side.seconds > 3600:
        duration = f"{side.seconds / 3600:,.0f} h"
    else:
        duration = f"{_three_digits(side.seconds)} s"
    return f"{duration} on {side.paths:,} paths" if side.paths else duration


def _ratio(speed_up: float) -> str:
    if speed_up > 1:
        return f"{_three_digits(speed_up)} times faster"
    return f"{_three_digits(1 / speed_up)} times the time"


def _three_digits(number: float) -> str:
    return f"{float(f'{number:.3g}'):,.10g}"
