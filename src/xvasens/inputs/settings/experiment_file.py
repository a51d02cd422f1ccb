"""From an experiment file to experiments that are ready to run."""

from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from xvasens.base.faults import InputError
from xvasens.base.messages import dotted, located, shown
from xvasens.experiment.agreements import require_one_match
from xvasens.experiment.definition import Experiment
from xvasens.experiment.rolling import with_projected_fixings
from xvasens.inputs.market.fixing_table import read_fixing_files
from xvasens.inputs.ore.portfolio import read_ore
from xvasens.inputs.settings.custom_products import read_custom
from xvasens.inputs.settings.experiment_keys import ExperimentKeys, PortfolioKeys, method_of
from xvasens.inputs.settings.key_types import Folder, column_and_file
from xvasens.inputs.settings.market_keys import CurveReader, FixingKeys, defined_indices
from xvasens.inputs.settings.sweep import expand
from xvasens.inputs.settings.yaml_file import read_yaml
from xvasens.inputs.trades.fx_table import read_fx
from xvasens.inputs.trades.leg_table import read_legs
from xvasens.inputs.trades.trade_table import read_bermudans, read_caps, read_swaps
from xvasens.market.conventions.indices import knowing
from xvasens.questions.asked import require_answerable
from xvasens.revaluation.valuation.methods import Method
from xvasens.trades.past_fixings import PastFixings, checked_fixings
from xvasens.trades.trade_list import Trades

_READERS: dict[str, Callable[..., Any]] = {
    "swaps": read_swaps,
    "bermudans": read_bermudans,
    "legs": read_legs,
    "fx": read_fx,
    "caps": read_caps,
    "ore": lambda path, **_: read_ore(path),
}


def load_experiments(
    path: str | Path, *, allow_code: bool = False, since: Experiment | None = None
) -> list[Experiment]:
    """The file's experiment, named after its stem; or one per sweep point, named `stem/point`.

    Every check that can refuse an experiment is made here, including that its curves exist.
    A file with `portfolio.custom` runs the Python files that it names, and needs `allow_code`.
    Fixings that it lacks `since` an earlier experiment are those that the earlier one projects.
    """
    path = Path(path)
    points = expand(read_yaml(path), str(path))
    if not path.stem.strip("."):
        raise InputError(f"{path}: the file's name is the experiment's, and cannot be only dots")
    # Tables spell the indices, so points share what was read only if they define the same ones.
    assemblers: dict[tuple[str, ...], _Assembler] = {}
    experiments = []
    for point in points:
        with located(point.source):
            name = f"{path.stem}/{point.name}" if point.name else path.stem
            indices = defined_indices(point.keys.indices or {})
            assembler = assemblers.setdefault(indices, _Assembler(allow_code, since))
            folder = Folder(path.parent, point.keys.today, point.keys.ignore_columns)
            with knowing(indices):
                experiments.append(assembler.experiment(name, point.keys, folder))
            _require_usable(experiments[-1])
    for experiment in experiments:
        experiment.give_warnings()
    return experiments


def _require_usable(experiment: Experiment) -> None:
    names = [name for name, _ in experiment.ledger.sets]
    names += [each.netting_set for each in experiment.new_trades]
    require_one_match(experiment.collateral, list(dict.fromkeys(names)))
    experiment.require_likely()
    require_answerable(experiment)


def _require_named_files(keys: ExperimentKeys) -> None:
    """A column that is ignored in a misspelt file would still be read."""

    def texts(value: object) -> Iterator[str]:
        if isinstance(value, str):
            yield value
        elif isinstance(value, dict | list | tuple):
            for each in value.values() if isinstance(value, dict) else value:
                yield from texts(each)

    files = {Path(each).name for each in texts(keys.model_dump(exclude={"ignore_columns"}))}
    for _, file in map(column_and_file, keys.ignore_columns):
        if file and file not in files:
            raise InputError(f"ignore_columns: the experiment reads no file {shown(file)}")


class _Assembler:
    """Turns keys into the core's objects. What the points of a sweep share is done once."""

    def __init__(self, allow_code: bool, since: Experiment | None) -> None:
        self._since = since
        self._allow_code = allow_code
        self._curves = CurveReader()
        self._readers = {name: cache(reader) for name, reader in _READERS.items()}
        self._fixings = cache(self._read_fixings)
        # The points of a sweep lay their trades out once if they have the very same fixings.
        self._checked_fixings = cache(self._check_fixings)
        self._trades = cache(self._read_trades)

    def experiment(self, name: str, keys: ExperimentKeys, folder: Folder) -> Experiment:
        _require_named_files(keys)
        with located("simulation"):
            simulation = keys.simulation.made()
        methods: dict[str, Method] = {}
        for label, method in (keys.methods or {}).items():
            with located(dotted(["methods", label])):
                methods[label] = method_of(method)
        blocks = keys.portfolio, keys.new_trades
        files = tuple(file for block in blocks if block for file in block.fixings or ())
        quotes, forward_curves = self._curves(keys, folder, self._fixings(files, folder))
        fixings = self._checked_fixings(files, folder, quotes.index)
        trades = self._trades("portfolio", keys.portfolio, folder)
        model = keys.model.model(folder, quotes, forward_curves)
        market = folder, quotes.in_market(keys.today, model)
        currencies = {}
        for code, block in (keys.currencies or {}).items():
            with located(dotted(["currencies", code])):
                currencies[code] = block.currency(folder, self._curves, quotes, fixings)
        if keys.new_trades and keys.new_trades.given():
            raise InputError("new_trades: running_coupon is the portfolio's; give it there")
        return keys.made(
            name=name,
            quotes=quotes,
            model=model,
            trades=trades,
            new_trades=self._trades("new_trades", keys.new_trades, folder)
            if keys.new_trades
            else (),
            scenarios={name: each.given() for name, each in (keys.scenarios or {}).items()},
            forward_curves=forward_curves,
            fixings=fixings,
            simulation=simulation,
            credit=keys.credit and keys.credit.credit("credit", *market),
            own_credit=keys.own_credit and keys.own_credit.own_credit(*market),
            currencies=currencies,
            collateral=keys.collateral and keys.collateral.collateral(folder),
            funding=keys.funding and keys.funding.funding(folder),
            methods=methods,
            **keys.portfolio.given(),
        )

    def _read_fixings(self, files: tuple[FixingKeys, ...], folder: Folder) -> PastFixings:
        with located("portfolio.fixings"):
            fixings = read_fixing_files(
                (each.table(folder, each.file), each.index) for each in files
            )
        if self._since and folder.today:
            return with_projected_fixings(self._since, folder.today, fixings)
        return fixings

    def _check_fixings(self, files: object, folder: Folder, index: str) -> PastFixings:
        with located("portfolio"):
            return checked_fixings(self._fixings(files, folder), folder.today, index)

    def _read_trades(self, block: str, keys: PortfolioKeys, folder: Folder) -> Trades:
        path, today, _ = folder
        with located(f"{block}.custom"):
            custom = read_custom(keys.custom or (), path, today, self._allow_code)
        read = []
        for name, reader in self._readers.items():
            if (file := getattr(keys, name)) is not None:
                with located(f"{block}.{name}"):
                    ignored = folder.ignored_in(file)
                    read.append(reader(path / file, today=today, ignore_columns=ignored))
        return Trades.joined([*read, custom])
