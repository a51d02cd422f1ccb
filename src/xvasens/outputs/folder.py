"""Which files an experiment's folder holds."""

from collections.abc import Collection
from pathlib import Path

from xvasens.experiment.definition import Experiment
from xvasens.models.calibrated import CalibratedHullWhite

# The tables that come and go together. The workflow has a rule for each group.
GROUPS = {
    "profiles": (
        *("exposure", "sensitivities", "negative_exposure", "negative_sensitivities"),
        *("measures", "ladder", "valuations", "methods", "warnings"),
        *("fitted_curve", "trades_as_read", "cashflows"),
    ),
    "options": ("option_exposure", "option_sensitivities"),
    "credit": ("cva", "cva_sensitivities"),
    "potential": ("potential_exposure", "potential_sensitivities"),
    "dva": ("dva", "dva_sensitivities"),
    "credit_quotes": ("credit_sensitivities", "credit_curves"),
    "calibration": ("calibration",),
    "vega": ("vega", "vega_valuations"),
    "cva_vega": ("cva_vega",),
    "errors": ("errors", "summary"),
}
FIGURE_TABLES = ("exposure", "sensitivities", "methods")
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
    model = experiment.model
    credits = [each.counterparty_credit for each in experiment.sets.values()]
    has_vega = isinstance(model, CalibratedHullWhite) and bool(model.shocked)
    wanted = {
        "options": bool(experiment.book.options),
        "credit": any(credits),
        "potential": bool(experiment.pfe),
        "dva": bool(experiment.own_credit),
        "credit_quotes": any(each and each.curve for each in (*credits, experiment.own_credit)),
        "calibration": isinstance(model, CalibratedHullWhite),
        "vega": has_vega,
        "cva_vega": has_vega and any([*credits, experiment.own_credit]),
    }
    return tuple(group for group in GROUPS if wanted.get(group, True))


def table_names(experiment: Experiment) -> tuple[str, ...]:
    """All tables that this experiment writes."""
    return tuple(name for group in groups(experiment) for name in GROUPS[group])


def figure_names(experiment: Experiment) -> tuple[str, ...]:
    """All figures that this experiment writes."""
    return FIGURES + CALIBRATION_FIGURES * isinstance(experiment.model, CalibratedHullWhite)


def remove_outdated(folder: str | Path, current: Collection[str]) -> None:
    """Remove the tables of an earlier run that are not among the current ones."""
    for name in {name for names in GROUPS.values() for name in names} - set(current):
        remove_table(Path(folder, f"{name}.csv"))


def remove_table(path: Path) -> None:
    """Remove a table of results. A user's own file of that name stays."""
    if path.is_file():
        with path.open("rb") as file:
            columns = file.readline(1000).rstrip().split(b",")
        if _OUR_COLUMNS.intersection(columns):
            path.unlink()
