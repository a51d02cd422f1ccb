"""Typeset the symbols and numbers in the project's own prose, for HTML and Markdown."""

import re

_SUBSCRIPT = re.compile(r"(?<![\w/])(ε|δ|V|g|CVA)_(EE|[iU0-9])\b")
_POWER = re.compile(r"(?<![\w.])(\d(?:\.\d+)?)e([-+])0*(\d+)\b")
_BASIS_POINTS = re.compile(r"(?<![\d.,])(?<!to )(?:(\d{4,}) to )?(\d{4,}) bp")
_LONG = re.compile(r"(?<![\w.,])\d{5,}(?![\w.])")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+")


def readable(text: str) -> str:
    """Make the numbers in a text easier to read.

    2.7e-05 becomes 2.7×10⁻⁵, 180000 becomes 180,000, and 1,000 bp or more is given in percent.
    """
    text = text.replace("_i - ", "_i\u00a0−\u00a0")
    text = _POWER.sub(lambda m: f"{m[1]}×10{(m[2] + m[3]).translate(_RAISED)}", text)
    text = _BASIS_POINTS.sub(
        lambda m: " to ".join(f"{int(end) / 100:,.0f}" for end in m.groups() if end) + "%", text
    )
    if ", " not in text:  # in a list, a comma would seem to separate two numbers
        text = _LONG.sub(lambda m: f"{int(m[0]):,}", text)
    return text.replace("log10", "log₁₀")


def subscripted(markup: str) -> str:
    """Turn symbols such as ε_EE into subscripts, in HTML or Markdown that is already escaped."""
    return _SUBSCRIPT.sub(r"\1<sub>\2</sub>", markup)
