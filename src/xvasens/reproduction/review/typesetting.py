"""The symbols and numbers of the project's own prose, set for a page."""

import re

_SUBSCRIPT = re.compile(r"(?<![\w/])(ε|δ|V|g|CVA)_(EE|[iU0-9])\b")
_POWER = re.compile(r"(?<![\w.])(\d(?:\.\d+)?)e([-+])0*(\d+)\b")
_BASIS_POINTS = re.compile(r"(?<![\d.,])(?<!to )(?:(\d{4,}) to )?(\d{4,}) bp")
_LONG = re.compile(r"(?<![\w.,])\d{5,}(?![\w.])")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+")


def readable(text: str) -> str:
    """With powers of ten, thousands apart, and a thousand basis points or more as percent."""
    text = text.replace("_i - ", "_i\u00a0−\u00a0")
    text = _POWER.sub(lambda m: f"{m[1]}×10{(m[2] + m[3]).translate(_RAISED)}", text)
    text = _BASIS_POINTS.sub(
        lambda m: " to ".join(f"{int(end) / 100:,.0f}" for end in m.groups() if end) + "%", text
    )
    if ", " not in text:  # in a list, a comma would seem to part two numbers
        text = _LONG.sub(lambda m: f"{int(m[0]):,}", text)
    return text.replace("log10", "log₁₀")


def subscripted(markup: str) -> str:
    """HTML or Markdown, escaped already, with ε_EE and its like set as symbols."""
    return _SUBSCRIPT.sub(r"\1<sub>\2</sub>", markup)
