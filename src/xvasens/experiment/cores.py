"""Spread independent pieces of work over processes, with the results in their own order."""

import multiprocessing
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")
U = TypeVar("U")

# In a worker process: the function that it applies.
_function: Callable[[Any], Any]


def in_order(function: Callable[[T], U], items: Sequence[T], cores: int) -> Iterator[U]:
    """`map`, on up to so many cores. Each item is computed just as it would be on one."""
    if min(cores, len(items)) < 2:
        yield from map(function, items)
        return
    # A forked worker inherits the function, so a user's own need not be one that pickles.
    can_fork = "fork" in multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("fork" if can_fork else "spawn")
    pool = ProcessPoolExecutor(min(cores, len(items)), context, _start_worker, (function,))
    try:
        with warnings.catch_warnings():
            # The only other thread shows progress, and holds no lock that a worker needs.
            warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning)
            results = pool.map(_apply, items)
        yield from results
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(function: Callable[[Any], Any]) -> None:
    global _function
    _function = function


def _apply(item: Any) -> Any:
    return _function(item)
