"""Swaps that are held as columns are the same swaps as objects, whole or in parts."""

import pickle
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xvasens as xs
from xvasens.base.columns import Column
from xvasens.outputs.input_tables import listed_trades, trade_terms
from xvasens.trades import ledger

TODAY = date(2026, 6, 15)
MARKET = {
    "quotes": xs.Quotes([1, 20], [0.02, 0.03], index="ESTR", today=TODAY, projects="EURIBOR6M"),
    "model": xs.HullWhite(0.03, 0.01),
}
FRA = xs.Fra("payer", 1e6, 0.02, "6M", "12M", index="EURIBOR6M", counterparty="B")


def random_terms(random, number):
    start = TODAY + timedelta(int(random.choice([-900, -200, 30, 400])))
    years = int(random.choice([2, 5]))
    return {
        "id": f"T{number}",
        "counterparty": str(random.choice(["A", "B", "C"])),
        "side": str(random.choice(["payer", "receiver"])),
        "notional": round(random.uniform(1e5, 1e7), 2),
        "fixed_rate": round(random.uniform(0.01, 0.04), 6),
        "spread": float(random.choice([0, 0.001])),
        "start": start,
        "maturity": start.replace(year=start.year + years),
        "payments_per_year": int(random.choice([1, 2])),
        "day_count": str(random.choice(["", "30/360"])),
        "last_fixing": 0.021 if start < TODAY else None,
    }


@pytest.fixture
def both(tmp_path):
    """The same 200 swaps from a table, and as objects."""
    random = np.random.default_rng(5)
    rows = [random_terms(random, number) for number in range(200)]
    pd.DataFrame(rows).to_csv(tmp_path / "swaps.csv", index=False)
    return xs.read_swaps(tmp_path / "swaps.csv"), [xs.Swap(**row) for row in rows]


def payments(book, trade):
    coupons = book.flows.coupons[book.flows.coupons.trade == trade]
    return sorted(zip(coupons.payment, coupons.amount, coupons.notional, strict=True))


def test_a_table_of_swaps_works_like_a_list(both):
    tabled, objects = both
    assert tabled == objects
    assert tabled[-1].id == "T199"
    assert tabled[7].source.endswith("swaps.csv: row 9")
    assert tabled[3:9:2] == objects[3:9:2]
    assert [FRA] + tabled + [FRA] == [FRA, *objects, FRA]  # noqa: RUF005
    assert pickle.loads(pickle.dumps(tabled)) == objects


def test_columns_in_parts_give_the_flows_of_objects(both, monkeypatch):
    tabled, objects = both
    whole = xs.Experiment(trades=[FRA, *objects], **MARKET)
    monkeypatch.setattr(ledger, "_TRADES_AT_A_TIME", 7)
    parts = xs.Experiment(trades=[FRA] + tabled, **MARKET)  # noqa: RUF005
    assert parts.ledger.ends.tolist() == whole.book.ends.tolist()
    assert 0 < np.count_nonzero(parts.ledger.ends) < 201
    for (name, _), positions in zip(parts.ledger.sets, parts.ledger.positions, strict=True):
        own = [n for n, each in enumerate(whole.trades) if each.counterparty == name]
        assert positions.tolist() == [n for n in own if whole.book.ends[n]]
        book = parts.book_of(positions)
        for trade, position in enumerate(positions):
            assert payments(book, trade) == payments(whole.book, position)
    tables = [pd.DataFrame(trade_terms(each, listed_trades(each))) for each in (parts, whole)]
    pd.testing.assert_frame_equal(*tables, check_dtype=False)


def test_a_fault_in_a_later_part_names_its_own_row(write_swaps, monkeypatch):
    monkeypatch.setattr(ledger, "_TRADES_AT_A_TIME", 2)
    swaps = write_swaps(*["2026-01-15,2%"] * 5, "2026-02-16,2%", "2027-01-15,", "2026-01-15,")
    with pytest.raises(xs.InputError, match="row 9: no fixing of ESTR on 2026-01-15"):
        xs.Experiment(trades=swaps, **MARKET)


@pytest.fixture
def write_swaps(tmp_path):
    def read(*rows, extra=""):
        header = f"side,notional,fixed_rate,maturity,frequency,start,last_fixing{extra}"
        lines = [header, *(f"payer,1,2%,2030-01-15,1,{row}" for row in rows)]
        (tmp_path / "swaps.csv").write_text("\n".join(lines))
        return xs.read_swaps(tmp_path / "swaps.csv")

    return read


@pytest.mark.parametrize(
    ("column", "cells", "cause"),
    [
        ("cpty", ("Alpha", ""), "row 3: no netting_set, but other trades have one"),
        ("cpty", ("Alpha", "ALPHA"), "row 3: .* differ only in case"),
        ("id", ("7", "7"), "row 3: duplicate id '7'; it is also in row 2"),
    ],
)
def test_labels_that_leave_the_netting_open_are_refused(write_swaps, column, cells, cause):
    with pytest.raises(xs.InputError, match=cause):
        rows = (f"2027-01-15,,{cell}" for cell in cells)
        xs.Experiment(trades=write_swaps(*rows, extra=f",{column}"), **MARKET)


@pytest.mark.parametrize(("dates", "last"), [((1, 2), 3), (("2027-06-17",), "2029-06-14")])
def test_an_exercise_on_the_swaps_end_adds_nothing(dates, last):
    option = xs.Bermudan(xs.Swap("payer", 1e6, 0.025, 1, 3, 1), dates)
    longer = replace(option, exercise_dates=(*dates, last))
    values = [xs.Experiment(trades=[each], **MARKET).book.options[0] for each in (option, longer)]
    assert values[0].exercise_dates == values[1].exercise_dates


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 40), st.sampled_from("ab"), st.booleans())))
def test_a_column_is_the_list_of_its_cells(rows):
    numbers, letters, flags = ([row[n] for row in rows] for n in range(3))
    pairs = Column.zipped(Column.of(numbers), Column.each(letters).merged())
    assert list(pairs.values) == list(dict.fromkeys(zip(numbers, letters, strict=True)))
    some = Column.joined([pairs, pairs]).take(np.array(flags * 2, dtype=bool))
    assert list(some) == [row[:2] for row in rows if row[2]] * 2
    assert some.cells(some.firsts()) == list(some.values)
