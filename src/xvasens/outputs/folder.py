"""Which files an experiment's folder holds."""

from collections.abc import Collection
from pathlib import Path

from xvasens.experiment.definition import Experiment
from xvasens.models.calibrated import CalibratedHullWhite
from xvasens.models.credit import Credit
from xvasens.terms.bermudan import Bermudan

INPUT_TABLES = ("fitted_curve", "trades_as_read")
FIGURE_TABLES = ("exposure", "sensitivities", "methods")
EXPOSURE_TABLES = ("exposure", "sensitivities", "valuations", "methods")
OPTION_TABLES = ("option_exposure", "option_sensitivities")
CREDIT_TABLES = ("negative_exposure", "negative_sensitivities", "cva", "cva_sensitivities")
ERROR_TABLES = ("errors", "summary")
# The tables that come and go together. The workflow has a rule for each group.
GROUPS = {
    "profiles": (*EXPOSURE_TABLES, "measures", "ladder", "warnings", *INPUT_TABLES, "cashflows"),
    "options": OPTION_TABLES,
    "credit": CREDIT_TABLES,
    "dva": ("dva", "dva_sensitivities"),
    "credit_quotes": ("credit_sensitivities", "credit_curves"),
    "calibration": ("calibration",),
    "vega": ("vega", "vega_valuations"),
    "cva_vega": ("cva_vega",),
    "errors": ERROR_TABLES,
}
FIGURES = ("profile.png", "profile.pdf", "errors.png", "errors.pdf")
CALIBRATION_FIGURES = ("calibration.png", "calibration.pdf")
PAGE = "report.html"

# One of these is in the first line of each table of ours that can be outdated.
_OUR_COLUMNS = {
    b"method",
    b"model_normal_vol",
    b"par_rate",
    b"zero_rate",
    b"accrual",
    b"warning",
    b"survival",
}


def groups(experiment: Experiment) -> tuple[str, ...]:
    """The groups of tables that this experiment writes."""
    model, credits = experiment.model, _credits(experiment)
    has_vega = isinstance(model, CalibratedHullWhite) and bool(model.shocked)
    wanted = {
        "options": bool(experiment.book.options),
        "credit": any(credits),
        "dva": bool(experiment.own_credit),
        "credit_quotes": any(each and each.curve for each in (*credits, experiment.own_credit)),
        "calibration": isinstance(model, CalibratedHullWhite),
        "vega": has_vega,
        "cva_vega": has_vega and any([*credits, experiment.own_credit]),
    }
    return tuple(group for group in GROUPS if wanted.get(group, True))


def _credits(experiment: Experiment) -> list[Credit | None]:
    return [each._counterparty for each in experiment.sets.values()]


def table_names(experiment: Experiment) -> tuple[str, ...]:
    """All tables that this experiment writes."""
    return tuple(name for group in groups(experiment) for name in GROUPS[group])


def figure_tables(experiment: Experiment) -> tuple[str, ...]:
    """The tables that its figures are drawn from."""
    return FIGURE_TABLES + ("calibration",) * isinstance(experiment.model, CalibratedHullWhite)


def figure_names(experiment: Experiment) -> tuple[str, ...]:
    """All figures that this experiment writes."""
    return FIGURES + CALIBRATION_FIGURES * isinstance(experiment.model, CalibratedHullWhite)


def profile_table_names(experiment: Experiment) -> tuple[str, ...]:
    """The tables that come straight from the profiles of this experiment."""
    has_options = any(isinstance(trade, Bermudan) for trade in experiment.trades)
    return EXPOSURE_TABLES + OPTION_TABLES * has_options + CREDIT_TABLES * bool(experiment.credit)


def remove_outdated(folder: str | Path, current: Collection[str]) -> None:
    """Remove the tables of an earlier run that are not among the current ones."""
    optional = (names for group, names in GROUPS.items() if group not in ("profiles", "errors"))
    for name in {name for names in optional for name in names} - set(current):
        remove_table(Path(folder, f"{name}.csv"))


def remove_table(path: Path) -> None:
    """Remove a table of results. A user's own file of that name stays."""
    if path.is_file():
        with path.open("rb") as file:
            columns = file.readline(1000).rstrip().split(b",")
        if _OUR_COLUMNS.intersection(columns):
            path.unlink()
