"""The terms of a Bermudan swaption (section 7)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from xvasens.base import limits
from xvasens.base.faults import InputError, require_count, require_number
from xvasens.base.schedule import SAME_DATE, periods
from xvasens.terms.swap import Swap


@dataclass(frozen=True)
class Bermudan:
    """Our right to enter, on one of the exercise dates, what is left of `swap`."""

    swap: Swap
    exercise_dates: Sequence[float]

    def __post_init__(self) -> None:
        count = len(self.exercise_dates)
        require_count("the number of exercise dates", count, 1, limits.EXERCISE_DATES)
        for date in self.exercise_dates:
            require_number("an exercise date", date)
        dates = tuple(sorted(map(float, self.exercise_dates)))
        object.__setattr__(self, "exercise_dates", dates)
        if dates[0] <= SAME_DATE:
            raise InputError(f"exercise date {dates[0]:g} is not in the future; today is 0")
        for earlier, later in pairwise(dates):
            if later - earlier <= SAME_DATE:
                raise InputError(f"exercise date {later:g} is given twice")
        self.swap_entered(dates[-1])

    @property
    def maturity(self) -> float:
        """The end of the swap, which is held to maturity once it is entered."""
        return self.swap.maturity

    def swap_entered(self, exercise_date: float) -> Swap:
        """The periods of the swap that start on or after the exercise date."""
        _, starts, _ = periods(self.swap.start, self.swap.maturity, self.swap.payments_per_year)
        left = starts[starts >= exercise_date - SAME_DATE]
        if not left.size:
            raise InputError(
                f"exercise date {exercise_date:g} is after the start of the swap's last period, "
                f"{starts[-1]:g}: there is nothing left to enter"
            )
        return replace(self.swap, start=float(left[0]))
