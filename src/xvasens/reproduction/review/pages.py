"""The two pages that a reviewer reads: `reproduction.md` and `report.html`."""

import base64
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, StrictUndefined

from xvasens.outputs.csv_files import read_frames
from xvasens.outputs.table import markdown_text
from xvasens.reproduction.review.readings import Readings
from xvasens.reproduction.review.verdicts import RULE, VERDICTS


def verdict_context(claims_file: str, conventions: Sequence[str]) -> dict[str, Any]:
    """What both pages say of the claims. `conventions` are that study and the published files."""
    claims = pd.read_csv(claims_file, dtype=str, keep_default_na=False).to_dict("records")
    readings = None
    if conventions:
        readings = Readings(read_frames(conventions[:1]), read_frames(conventions[1:]))
    return {
        "claims": claims,
        "by_verdict": {each: [c for c in claims if c["verdict"] == each] for each in VERDICTS},
        "by_section": _by_section(claims),
        "readings": readings,
        "rule": RULE,
    }


def _by_section(claims: Sequence[Mapping[Hashable, str]]) -> str:
    totals = Counter(claim["section"] for claim in claims)
    held = Counter(claim["section"] for claim in claims if claim["verdict"] == "reproduced")
    return ", ".join(f"{held[name]} of {count} in section {name}" for name, count in totals.items())


def render_page(template: str | Path, **context: Any) -> bytes:
    """Fill in a template. In HTML all text is escaped; Markdown has the filter `text` for that."""
    environment = Environment(
        autoescape=".html" in Path(template).suffixes,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"text": markdown_text, "embedded": _embedded, "content": _content}
    return environment.from_string(_content(template)).render(context).encode()


def _content(path: str | Path) -> str:
    return Path(path).read_text(encoding="utf-8")


def _embedded(png: str) -> str:
    return "data:image/png;base64," + base64.b64encode(Path(png).read_bytes()).decode()
