"""How time and memory are measured. This imports no xvasens, so any release can use it."""

import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

T = TypeVar("T")


def timed(work: Callable[..., T], *arguments: Any) -> tuple[float, T]:
    """The CPU seconds of one call, with its result."""
    start = time.process_time()
    result = work(*arguments)
    return time.process_time() - start, result


def race(*works: Callable[[], Any], turns: int = 3, spell: float = 0.2) -> list[tuple[float, Any]]:
    """The median CPU seconds of each piece of work, with its result.

    They take turns, so that a change in the machine's speed meets all alike. In a turn, quick work
    is repeated for `spell` seconds.
    """
    times: list[list[float]] = [[] for _ in works]
    results: list[Any] = [None] * len(works)
    for _ in range(turns):
        for index, work in enumerate(works):
            until = time.process_time() + spell
            while time.process_time() < until:
                seconds, results[index] = timed(work)
                times[index].append(seconds)
    return [(median(each), result) for each, result in zip(times, results, strict=True)]


def in_fresh_process(work: Callable[..., T], *arguments: Any) -> T:
    """The result of a call in a process that shares no memory or state with this one."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # macOS: bytes
    # Linux's rusage would count the peak of the parent too.
    return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
