"""Keep the texts of the warnings that a block of code gives."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from xvasens.base.faults import ResultWarning


@contextmanager
def recorded(*, give: bool) -> Iterator[list[str]]:
    """A list that gains each `ResultWarning`, which is also shown if `give`. Others pass."""
    texts: list[str] = []
    with warnings.catch_warnings():
        show = warnings.showwarning

        def keep(message: Warning | str, category: type[Warning], *rest: Any) -> None:
            if issubclass(category, ResultWarning):
                texts.append(str(message))
            if give or not issubclass(category, ResultWarning):
                show(message, category, *rest)

        warnings.simplefilter("always", ResultWarning)
        warnings.showwarning = keep  # type: ignore[assignment]
        yield texts
