"""A table for people to read, as CSV, Markdown, LaTeX, HTML or plain text."""

import html
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import pandas as pd
from tabulate import tabulate

_UNDEFINED = "–"
_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "–": "--",
    "κ": r"$\kappa$",
    "ε": r"$\varepsilon$",
    "δ": r"$\delta$",
    "ρ": r"$\rho$",
    "σ": r"$\sigma$",
    "Ψ": r"$\Psi$",
    "±": r"$\pm$",
    "²": r"$^2$",
}


@dataclass(frozen=True, eq=False)
class Table:
    """`formats` gives format specifications by column; other floats get `default`.

    `bold` holds the (row, column) positions to highlight.
    """

    frame: pd.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)
    default: str = ".1e"
    bold: Collection[tuple[int, int]] = ()

    def csv(self) -> str:
        """The numbers, rounded to six digits."""
        return self.frame.to_csv(index=False, float_format="%.6g", lineterminator="\n")

    def markdown(self) -> str:
        """A pipe table."""
        return self._layout(markdown_text, "**{}**", "pipe")

    def latex(self) -> str:
        """A tabular environment; it needs the package booktabs."""
        header, rows = self._cells(latex_text, r"\textbf{{{}}}")
        columns = "".join(side[0] for side in self._sides())
        lines = [" & ".join(cells) + r" \\" for cells in [header, *rows]]
        body = [r"\toprule", lines[0], r"\midrule", *lines[1:], r"\bottomrule"]
        return "\n".join([rf"\begin{{tabular}}{{{columns}}}", *body, r"\end{tabular}"]) + "\n"

    def html(self) -> str:
        """A table element."""
        return self._layout(html.escape, "<strong>{}</strong>", "unsafehtml")

    def text(self) -> str:
        """For a terminal."""
        return self._layout(str, "{}", "simple")

    def _layout(self, escape: Callable[[str], str], bold: str, style: str) -> str:
        header, rows = self._cells(escape, bold)
        sides = self._sides() if rows else None
        return tabulate(rows, header, style, disable_numparse=True, colalign=sides) + "\n"

    def _sides(self) -> list[str]:
        is_number = pd.api.types.is_numeric_dtype
        return ["right" if is_number(dtype) else "left" for dtype in self.frame.dtypes]

    def _cells(self, escape: Callable[[str], str], bold: str) -> tuple[list[str], list[list[str]]]:
        columns = [
            [escape(self._format(str(name), value)) for value in values]
            for name, values in self.frame.items()
        ]
        for row, column in self.bold:
            columns[column][row] = bold.format(columns[column][row])
        header = [escape(str(name)) for name in self.frame.columns]
        return header, [list(row) for row in zip(*columns, strict=True)]

    def _format(self, column: str, value: object) -> str:
        if isinstance(value, str):
            return value or _UNDEFINED
        if pd.isna(value):
            return _UNDEFINED
        return format(
            value, self.formats.get(column, self.default if isinstance(value, float) else "")
        )


def table_files(table: Table, title: str, caption: str) -> dict[str, bytes]:
    """The table in each format, by suffix. The HTML is ASCII, so it needs no page around it."""
    markdown = f"**{markdown_text(title)}.** {markdown_text(caption)}\n\n{table.markdown()}"
    return {
        "csv": table.csv().encode(),
        "md": markdown.encode(),
        "tex": table.latex().encode(),
        "html": table.html().encode("ascii", "xmlcharrefreplace"),
    }


def markdown_text(text: str) -> str:
    """Text that Markdown shows as it is. An underscore inside a word needs no escape."""
    return re.sub(r"([\\`*|\[\]<&$~]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", text)


def latex_text(text: str) -> str:
    """Text that LaTeX shows as it is."""
    return "".join(_LATEX.get(character, character) for character in text)


def summary_table(summary: pd.DataFrame) -> Table:
    """An experiment's `summary`, with headings for a reader."""
    headings = {
        "valuations_per_date": "valuations a date",
        "peak_ee": "peak EE",
        "peak_sensitivity": "peak |Ψ|",
        "baseline": "against",
        "ee_error": "ε_EE",
        "largest_kappa": "largest κ",
        "estimated_kappa": "its own estimate",
    }
    if summary["estimated_kappa"].isna().all():
        summary = summary.drop(columns="estimated_kappa")
    formats = {"valuations a date": ",.0f", "peak EE": ",.2f", "peak |Ψ|": ",.0f"}
    return Table(summary.rename(columns=headings), formats)
