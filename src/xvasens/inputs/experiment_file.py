"""From an experiment file to experiments that are ready to run."""

from functools import cache
from pathlib import Path

from xvasens.base.faults import InputError
from xvasens.base.messages import dotted, located
from xvasens.experiment.definition import Experiment
from xvasens.experiment.routes import DefaultMethods
from xvasens.inputs.experiment_keys import ExperimentKeys
from xvasens.inputs.quote_table import QuoteTable
from xvasens.inputs.sweep import expand
from xvasens.inputs.trade_table import read_bermudans, read_swaps, require_periods
from xvasens.inputs.yaml.file import read_yaml
from xvasens.models.simulation import Simulation
from xvasens.pricing.methods import Method
from xvasens.terms.bermudan import Bermudan
from xvasens.terms.swap import Swap


def load_experiments(path: str | Path) -> list[Experiment]:
    """The file's experiment, named after its stem; or one per sweep point, named `stem/point`.

    Every check that can refuse an experiment is made here, including that its curves exist.
    """
    path = Path(path)
    points = expand(read_yaml(path), str(path))
    if not path.stem.strip("."):
        raise InputError(f"{path}: the file's name is the experiment's, and cannot be only dots")
    assembler = _Assembler(path.parent)
    experiments = []
    for point in points:
        with located(point.source):
            name = f"{path.stem}/{point.name}" if point.name else path.stem
            experiments.append(assembler.experiment(name, point.keys))
    for experiment in experiments:
        experiment.give_warnings()
    return experiments


class _Assembler:
    """Turns keys into the core's objects. What the points of a sweep share is done once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._quote_table = cache(QuoteTable.read)
        self._require_curves = cache(QuoteTable.require_curves)
        self._swaps = cache(read_swaps)
        self._bermudans = cache(read_bermudans)
        self._trades = cache(self._read_trades)

    def experiment(self, name: str, keys: ExperimentKeys) -> Experiment:
        with located("simulation"):
            simulation = Simulation(**keys.simulation.model_dump())
        methods: dict[str, Method] = DefaultMethods() if keys.methods is None else {}
        for label, method in (keys.methods or {}).items():
            with located(dotted(["methods", label])):
                methods[label] = method.method()

        with located("curve.quotes"):
            table = self._quote_table(self._folder / keys.curve.quotes)
        with located("curve"):
            quotes = table.quotes(**keys.curve.model_dump(exclude={"quotes"}))
        with located("curve.quotes"):
            self._require_curves(table, quotes)
        market = self._folder, quotes
        return Experiment(
            name=name,
            description=keys.description,
            quotes=quotes,
            model=keys.model.model(*market),
            trades=self._trades(keys.portfolio.swaps, keys.portfolio.bermudans),
            simulation=simulation,
            credit=keys.credit.credit("credit", *market) if keys.credit else None,
            own_credit=keys.own_credit.own_credit(*market) if keys.own_credit else None,
            running_coupon=keys.portfolio.running_coupon,
            pfe=keys.pfe,
            methods=methods,
        )

    def _read_trades(self, swaps: str | None, bermudans: str | None) -> tuple[Swap | Bermudan, ...]:
        with located("portfolio.swaps"):
            plain = [] if swaps is None else self._swaps(self._folder / swaps)
        with located("portfolio.bermudans"):
            options = [] if bermudans is None else self._bermudans(self._folder / bermudans)
        with located("portfolio"):
            require_periods([*plain, *(option.swap for option in options)])
        return (*plain, *options)
