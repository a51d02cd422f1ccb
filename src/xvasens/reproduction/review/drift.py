"""Check committed results against fresh ones. Its arguments are those two folders.

Another processor or library version changes the last bits, so numbers may differ by 0.1%, by one
unit in their last printed digit, or by 1e-8; and 0.2% of a figure's pixels may differ visibly. All
else must be the same. A PDF is drawn with its PNG, and only has to be there.
"""

import math
import re
import sys
from collections.abc import Iterator
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path

import numpy as np
from matplotlib.image import imread

_COMMITTED = (
    "results/claims.csv",
    "results/reproduction.md",
    "results/summary.csv",
    "paper_figures/**/*.*",
)
_RELATIVE, _ABSOLUTE = 1e-3, 1e-8
_PIXEL_SHARE, _VISIBLE = 2e-3, 0.1
_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)")


def drift(committed: Path, fresh: Path) -> Iterator[str]:
    """A line for each file that differs."""
    old, new = (
        {file.relative_to(root) for pattern in _COMMITTED for file in root.glob(pattern)}
        for root in (committed, fresh)
    )
    if not new:
        yield f"{fresh} has no results"
    for name in sorted(old | new):
        if name not in old or name not in new:
            yield f"{name}: " + ("no longer made" if name in old else "not committed")
        elif name.suffix != ".pdf":
            compare = _pixels if name.suffix == ".png" else _text
            if difference := compare(committed / name, fresh / name):
                yield f"{name}: {difference}"


def _pixels(old: Path, new: Path) -> str:
    before, after = imread(old), imread(new)
    if before.shape != after.shape:
        return "the size of the figure changed"
    share = (np.abs(before - after).max(axis=-1) > _VISIBLE).mean()
    return f"{share:.1%} of the pixels changed" if share > _PIXEL_SHARE else ""


def _text(old: Path, new: Path) -> str:
    lines = (file.read_text(encoding="utf-8").splitlines() for file in (old, new))
    for row, (before, after) in enumerate(zip_longest(*lines, fillvalue=""), 1):
        # Columns are padded to their widest cell, which a last digit can change.
        were, are = (_NUMBER.split(re.sub(r"\s+|-{3,}", "", line)) for line in (before, after))
        if were[::2] != are[::2] or not all(map(_agree, were[1::2], are[1::2])):
            return f"line {row} was\n    {before}\n  and is now\n    {after}"
    return ""


def _agree(old: str, new: str) -> bool:
    digit = 10.0 ** min(int(Decimal(number).as_tuple().exponent) for number in (old, new))
    # Whole numbers are counts, or have enough digits for the relative tolerance.
    slack = 0 if (old + new).replace("-", "").isdigit() else 1.001 * digit
    return math.isclose(float(old), float(new), rel_tol=_RELATIVE, abs_tol=max(slack, _ABSOLUTE))


if __name__ == "__main__":
    findings = list(drift(*map(Path, sys.argv[1:3])))
    print("\n".join(findings) or "The committed results are up to date.")
    sys.exit(bool(findings))
