"""The one rule by which every claim is judged."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np

from xvasens.base.arrays import Array
from xvasens.outputs.csv_files import Frames
from xvasens.reproduction.review.claims import COUNTS, UNITS, Claim, Relation
from xvasens.reproduction.review.measures import Measures

VERDICTS = REPRODUCED, DEPENDS, CLOSE, FAILED = (
    "reproduced",
    "depends on unstated choices",
    "close",
    "not reproduced",
)
RULE = """\
A claim is *reproduced* if an inequality or a count holds for most seeds, or if a number equals ours
to its printed digits or lies in our range over the seeds. It is *close* if our median misses it by
less than a factor of 2; a count is never close. A claim about several numbers gets the verdict of
the worst. It *depends on unstated choices* if it holds under some and fails under others of the
masks and readings that we tried, between which nothing decides; if no reading holds, the kindest
counts. Other interpolations are shown and change no verdict, as an author's code backs ours."""


def verdict(relation: Relation, printed: str, ours: Array, count: bool = False) -> str:
    """Judge one printed number by `RULE`. Ours has shape (seeds,), the experiment's own first."""
    paper = float(printed)
    if relation == "equals" and not count:
        half_digit = 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)
        holds = abs(ours[0] - paper) <= half_digit or ours.min() <= paper <= ours.max()
    else:
        compare = {"equals": np.equal, "below": np.less, "above": np.greater}[relation]
        holds = np.mean(compare(ours, paper)) > 0.5
    if holds:
        return REPRODUCED
    return CLOSE if paper / 2 < np.median(ours) < paper * 2 and not count else FAILED


def worst(verdicts: Sequence[str]) -> str:
    """The verdict on things that must all hold."""
    return max(verdicts, key=VERDICTS.index)


def across(verdicts: Sequence[str]) -> str:
    """The verdict on one thing under several unstated choices. If it never holds, the first's."""
    holds = {each == REPRODUCED for each in verdicts}
    return DEPENDS if len(holds) > 1 or DEPENDS in verdicts else verdicts[0]


@dataclass(frozen=True, eq=False)
class Trial:
    """A claim under one set of choices. `varies` is what differs from ours, and `choice` how."""

    claim: Claim
    sources: Mapping[str, Frames]
    choice: str = ""
    varies: str = ""

    @cached_property
    def ours(self) -> Array:
        """In the claim's unit, shape (seeds, numbers)."""
        measure = self.claim.measure
        return getattr(Measures(measure, self.sources), measure.name)() / UNITS[self.claim.unit]

    @cached_property
    def printed(self) -> list[str]:
        """The paper's numbers, or its one number for all of ours."""
        if self.claim.paper:
            return self.claim.paper.split()
        return [f"{value:.1e}" for value in self.sources["published"]["kappa"]["kappa"]]

    @cached_property
    def cells(self) -> list[str]:
        """The verdict on each number."""
        pairs = zip(np.broadcast_to(self.printed, self.ours.shape[1]), self.ours.T, strict=True)
        count = self.claim.measure.name in COUNTS
        return [verdict(self.claim.relation, str(paper), ours, count) for paper, ours in pairs]

    @property
    def verdict(self) -> str:
        """That on the worst number."""
        return worst(self.cells)

    @property
    def ratios(self) -> Array:
        """Ours over the paper's, in the shape of `ours`."""
        return self.ours / np.array(self.printed, dtype=float)

    def alternatives(self) -> Iterator["Trial"]:
        """The claim under each other choice that all the studies which it reads have tried."""
        tables = {
            name: self.sources[name].get("alternatives")
            for name in self.claim.needs
            if name != "published"
        }
        tried = {name: table for name, table in tables.items() if table is not None}
        if len(tried) < len(tables):
            return
        for choice, rows in tried[self.claim.measure.source].groupby("choice", sort=False):
            own = {name: table[table["choice"] == choice] for name, table in tried.items()}
            if all(map(len, own.values())):
                sources = {**self.sources, **{k: {"measures": each} for k, each in own.items()}}
                yield Trial(self.claim, sources, str(choice), rows["varies"].iloc[0])
