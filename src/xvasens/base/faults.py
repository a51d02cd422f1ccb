"""The error and the warning that xvasens raises, and the checks that its dataclasses share."""

import math
from collections.abc import Collection
from numbers import Integral, Real


class InputError(ValueError):
    """Input that cannot be used. The message says where the fault is and why."""


class ResultWarning(UserWarning):
    """The run goes on, but its results need care."""


def require_number(
    name: str, value: object, low: float = -math.inf, high: float = math.inf
) -> None:
    """Refuse anything but a finite number in [low, high]."""
    # Plain numbers come first, because asking for Real is slow and a book has many.
    if (type(value) is float or type(value) is int) and low <= value <= high and abs(value) < 1e300:
        return
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    if float(value) < low:
        raise InputError(f"{name} must be at least {low:,.10g}, not {value}")
    if float(value) > high:
        raise InputError(f"{name} must be at most {high:,.10g}, not {value}")


def require_positive(name: str, value: float, high: float = math.inf) -> None:
    """Refuse anything but a finite number in (0, high]."""
    require_number(name, value, high=high)
    if value <= 0:
        raise InputError(f"{name} must be above 0, not {value}")


def require_count(name: str, value: object, low: int, high: float = math.inf) -> None:
    """Refuse anything but a whole number in [low, high]."""
    if type(value) is not int and not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    require_number(name, value, low, high)


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse anything but one of the choices."""
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
