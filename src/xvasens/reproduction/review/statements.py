"""`results/claims.csv` read back as the paper's statements, each with its parts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from xvasens.reproduction.review.claim_table import UNDER
from xvasens.reproduction.review.verdicts import REPRODUCED, VERDICTS

_SECTIONS = {"6.1": "The single swap", "6.2": "The large portfolio", "7": "The Bermudan swaption"}


@dataclass(frozen=True)
class Statement:
    """A row of the table, whose cells it gives by name, and the rows that are part of it."""

    row: Mapping[str, str]
    parts: Sequence["Statement"] = ()

    def __getitem__(self, column: str) -> str:
        return self.row[column]

    @property
    def choices(self) -> dict[str, str]:
        """The outcome under each other choice that was tried."""
        return {k.removeprefix(UNDER): v for k, v in self.row.items() if k.startswith(UNDER) and v}

    @property
    def changes(self) -> dict[str, str]:
        """Those of the `choices` under which it holds where it failed, or the reverse."""
        held = self["verdict_under_our_choices"] == REPRODUCED
        return {k: v for k, v in self.choices.items() if v.startswith("holds") != held}

    @property
    def survival(self) -> str:
        """What the other masks and interpolations do to it, in a few words."""
        if self.changes:
            return "; ".join(f"{choice} ({outcome})" for choice, outcome in self.changes.items())
        if not self.choices:
            return "none enters" if self["kind"] == "arithmetic" else "not tried"
        return "no change"


def statements(claims: pd.DataFrame, kind: str | None = None) -> list[Statement]:
    """Those of one kind, or all. A part whose claim was not judged stands for itself."""
    rows = [{str(k): v for k, v in row.items()} for row in _as_text(claims).to_dict("records")]
    return [
        Statement(row, [Statement(part) for part in rows if part["part_of"] == row["id"]])
        for row in rows
        if row["part_of"] not in set(claims["id"]) and kind in (None, row["kind"])
    ]


def by_section(found: Sequence[Statement]) -> dict[tuple[str, str], list[Statement]]:
    """By a section's number and name."""
    numbers = dict.fromkeys(each["section"] for each in found)
    return {
        (number, _SECTIONS.get(number, "Claims")): [s for s in found if s["section"] == number]
        for number in numbers
    }


def tally(found: Sequence[Statement]) -> dict[str, int]:
    """How many have each verdict."""
    counts = Counter(each["verdict"] for each in found)
    return {verdict: counts[verdict] for verdict in VERDICTS}


def _as_text(claims: pd.DataFrame) -> pd.DataFrame:
    text = claims.astype(object).where(claims.notna(), "").astype(str)
    return text.assign(section=text["section"].str.removesuffix(".0"))  # if read as a number
