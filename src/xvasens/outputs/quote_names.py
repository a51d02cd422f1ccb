"""What each row of a sensitivity is to."""

from dataclasses import dataclass

from xvasens.experiment.definition import Experiment


@dataclass(frozen=True)
class Shock:
    curve: str
    maturity: float
    shocked: str
    tenor: str


def shocks(experiment: Experiment) -> list[Shock]:
    return [Shock("", each, "par rate", "") for each in experiment.quotes.maturities]
