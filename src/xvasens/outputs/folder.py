"""Which files an experiment's folder holds."""

from collections.abc import Sequence

from xvasens.experiment.definition import Experiment
from xvasens.outputs.formats import FORMATS, Format
from xvasens.outputs.method_tables import baselines
from xvasens.outputs.tables import TABLES, table_names

PROFILE_FIGURES = ("profile.png", "profile.pdf")
ERROR_FIGURES = ("errors.png", "errors.pdf")
CALIBRATION_FIGURES = ("calibration.png", "calibration.pdf")
PAGE = "report.html"
WORKBOOK = "results.xlsx"
EXPLAIN = "explain"
SWEEP = "sweep"
SWEEP_FIGURES = ("sweep.png", "sweep.pdf")


def has_error_figure(experiment: Experiment) -> bool:
    """Whether it has sensitivities by date, from two methods that can be compared."""
    has_slopes = experiment.sensitivities_by_date and "rate" in experiment.risks
    return has_slopes and any(baselines(experiment).values())


def file_names(
    experiment: Experiment,
    figures: bool = True,
    format: Format = "csv",
    numbers: Sequence[int] | None = None,
) -> list[str]:
    """The files of this experiment's folder. Without `figures`, the tables alone."""
    names = [f"{name}.{format}" for name in table_names(experiment, numbers)]
    if figures:
        names += PROFILE_FIGURES
        names += ERROR_FIGURES if has_error_figure(experiment) else ()
        names += CALIBRATION_FIGURES if experiment.market.calibrated else ()
        names.append(PAGE)
    return names


def sweep_file_names(figures: bool = True, format: Format = "csv") -> list[str]:
    """The files of a sweep's folder, beside the folders of its points."""
    table = f"{SWEEP}.{format}"
    return [table, *SWEEP_FIGURES] if figures else [table]


def possible_files() -> list[str]:
    """The files that some experiment or sweep writes."""
    names = [SWEEP, EXPLAIN, *TABLES]
    tables = [f"{name}.{format}" for name in names for format in FORMATS]
    figures = PROFILE_FIGURES + ERROR_FIGURES + CALIBRATION_FIGURES + SWEEP_FIGURES
    return [*tables, *figures, PAGE, WORKBOOK]
