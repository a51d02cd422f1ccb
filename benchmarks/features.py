"""What more trades, margin calls, a new trade and a second factor cost."""

import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import books
from book_files import SECOND_FACTOR, write_bank
from measuring import Rows, figure, noise, timed

import xvasens as xs

_SETS = 200
COUNTS = dict.fromkeys(["caps", "resetting swaps", "Bermudans"], (10, 1_000))


def growth() -> Rows:
    """The seconds of a few trades of one kind, and of more."""
    rows = []
    for kind, (few, many) in COUNTS.items():
        short, _ = timed(books.of_one_kind(kind, few), spell=5)  # the first run is slower
        long, results = timed(books.of_one_kind(kind, many))
        rows.append(
            {
                "Trades": f"{few} and {many:,} {kind}",
                "Seconds": f"{figure(short)} and {figure(long)}",
                "Growth of the time for each trade": figure(long / many / (short / few)),
                "Standard error of the second": noise(results.measures),
            }
        )
    return rows


def margin() -> Rows:
    """On six netting sets of the bank, each under the same agreement."""
    with TemporaryDirectory() as folder:
        file = write_bank(Path(folder), 6, 50, sensitivities_by_date=False)
        (bank,) = xs.load_experiments(file)
    agreements = {
        "Zero thresholds": xs.Collateral(),
        "A minimum transfer of 500,000": xs.Collateral(minimum_transfer=5e5),
        "Initial margin, with MVA's risks": xs.Collateral(
            initial_margin=xs.InitialMargin(spread=0.005)
        ),
    }
    return _against_first({k: replace(bank, collateral=each) for k, each in agreements.items()})


def new_trade() -> Rows:
    """A further swap in one set of a bank that has been run, under each kind of agreement."""
    with TemporaryDirectory() as folder:
        (bank,) = xs.load_experiments(write_bank(Path(folder), _SETS, 50, risks="none"))
    name, _ = bank.ledger.sets[0]
    xs.run(bank)
    agreements = {
        "None": None,
        "Zero thresholds": xs.Collateral(),
        "A minimum transfer of 500,000": xs.Collateral(minimum_transfer=5e5),
    }
    rows = []
    for label, agreement in agreements.items():
        book, row = replace(bank, collateral=agreement), {"Agreement": label}
        for years in 10, 25:
            terms = "payer", 1e8, 0.025, "0D", f"{years}Y", 1
            swap = xs.Swap(*terms, index="ESTR", netting_set=name)
            start = time.process_time()
            cva = xs.incremental(book, swap).set_index("measure").loc["cva"]
            row[f"Seconds, {years} years"] = figure(time.process_time() - start)
        error = cva["stderr"] / cva["standalone"]
        rows.append(row | {"Standard error over its own CVA": f"{error:.2%}"})
    return rows


def second_factor() -> Rows:
    """On the desk's book."""
    desk = books.desk()
    model = replace(desk.model, second_factor=xs.SecondFactor(**SECOND_FACTOR))
    return _against_first({"One factor": desk, "Two factors": replace(desk, model=model)})


def _against_first(cases: dict[str, xs.Experiment]) -> Rows:
    rows, times = [], []
    for name, experiment in cases.items():
        seconds, results = timed(experiment, spell=3)
        times.append(seconds)
        measures = results.measures
        errors = [noise(measures, each) for each in ("cva", "mva") if each in measures]
        rows.append(
            {
                "Work": name,
                "Seconds": figure(seconds),
                "Standard error": ", ".join(errors),
                "Over the first": figure(seconds / times[0]),
            }
        )
    return rows
