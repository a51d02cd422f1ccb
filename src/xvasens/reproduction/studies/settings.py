"""The kinds of value in a study's settings, with their bounds, so that no job meets a bad one."""

from collections.abc import Iterator
from typing import Annotated, Self, TypeVar

from pydantic import Field, model_validator

from xvasens.base import limits
from xvasens.inputs.settings.yaml_file import Section
from xvasens.revaluation.valuation.methods import Collocation

T = TypeVar("T")

Some = Annotated[list[T], Field(min_length=1)]
NodeCount = Annotated[int, Field(ge=2, le=limits.NODES)]
Time = Annotated[float, Field(gt=0, le=limits.YEARS)]
DatesPerYear = Annotated[int, Field(ge=1, le=366)]
Paths = Annotated[int, Field(ge=2, le=limits.PATHS)]

SCHEMES = {
    "linear_zero": "linear zero rates",
    "log_linear_discount": "log-linear discounts",
    "cubic_zero": "cubic zero rates",
}


class Orders(Section):
    """N, and one or more values of d."""

    nodes: NodeCount
    difference_nodes: Some[NodeCount]

    @model_validator(mode="after")
    def _nested(self) -> Self:
        Collocation(nodes=self.nodes, difference_nodes=max(self.difference_nodes))
        return self


class AgainstExact(Section):
    """Full order with each of `nodes`, and the `low_order`s, to compare with the exact method.

    `paths` and `dates_per_year` replace the experiment's own.
    """

    nodes: Some[NodeCount]
    low_order: Orders
    paths: Paths
    dates_per_year: DatesPerYear

    def collocations(self) -> Iterator[tuple[Collocation, dict[str, object]]]:
        """Each method, with the columns that name it in a table."""
        low = self.low_order
        orders = [("full", count, count) for count in self.nodes]
        orders += [("low", low.nodes, kept) for kept in low.difference_nodes]
        for order, nodes, kept in orders:
            method = Collocation(nodes=nodes, difference_nodes=kept if order == "low" else None)
            yield method, {"order": order, "nodes": nodes, "difference_nodes": kept}
