"""Which files an experiment's folder holds."""

from pathlib import Path

from xvasens.experiment.definition import Experiment
from xvasens.terms.bermudan import Bermudan

INPUT_TABLES = ("fitted_curve", "trades_as_read")
EXPOSURE_TABLES = ("exposure", "sensitivities", "valuations", "methods")
OPTION_TABLES = ("option_exposure", "option_sensitivities")
CREDIT_TABLES = ("negative_exposure", "negative_sensitivities", "cva", "cva_sensitivities")
ERROR_TABLES = ("errors", "summary")
FIGURES = ("profile.png", "profile.pdf", "errors.png", "errors.pdf")


def profile_table_names(experiment: Experiment) -> tuple[str, ...]:
    """The tables that come straight from the profiles of this experiment."""
    has_options = any(isinstance(trade, Bermudan) for trade in experiment.trades)
    return EXPOSURE_TABLES + OPTION_TABLES * has_options + CREDIT_TABLES * bool(experiment.credit)


def remove_outdated(folder: str | Path, current: tuple[str, ...]) -> None:
    """Remove tables of a Bermudan or a counterparty that the experiment no longer has."""
    for name in set(OPTION_TABLES + CREDIT_TABLES) - set(current):
        Path(folder, f"{name}.csv").unlink(missing_ok=True)
