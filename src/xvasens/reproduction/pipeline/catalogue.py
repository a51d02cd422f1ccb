"""The keys of `workflow/catalogue.yaml`: the figures, tables and notebooks, with their captions."""

from typing import Literal

from xvasens.inputs.settings.yaml_file import Section

SUFFIXES = {"figure": ("png", "pdf"), "table": ("csv", "md", "tex", "html")}


class Notebook(Section):
    """`needs` has the experiments, sweeps or `studies/NAME` read, each with the methods used."""

    title: str
    needs: dict[str, list[str]]


class Exhibit(Notebook):
    """`function`, in `reproduction.exhibits`, is given the tables of each of `needs` in turn.

    The need `published` is the paper's own numbers, in `config/published/`.
    """

    kind: Literal["figure", "table"]
    in_paper: bool = False
    topic: str = "Other exhibits"  # in the report: a heading, or a section of the paper
    function: str
    caption: str

    @property
    def module(self) -> str:
        """The full name of the function's module."""
        return f"xvasens.reproduction.exhibits.{self.function.partition('.')[0]}"

    @property
    def folder(self) -> str:
        """Ours are kept apart from the paper's."""
        return "paper_figures" if self.in_paper else "paper_figures/beyond_the_paper"


class Article(Section):
    """What `article.pdf` reads besides the claims: tables of results, and exhibits by name."""

    needs: dict[str, list[str]]
    exhibits: list[str]


class Catalogue(Section):
    """All by name, in the order of the report."""

    exhibits: dict[str, Exhibit]
    notebooks: dict[str, Notebook]
    article: Article | None = None
