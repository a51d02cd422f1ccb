"""What a new trade adds to its netting set, against whole runs."""

from dataclasses import replace

import pytest

import xvasens as xs

QUOTES = xs.Quotes([1, 5, 12], [0.02, 0.023, 0.026])
MODEL = xs.HullWhite(0.03, 0.009)
HELD = xs.Swap("payer", 1e7, 0.022, 0, 6, 2, id="held", counterparty="Alpha")
OTHER = xs.Swap("receiver", 4e6, 0.027, 0, 8, 1, counterparty="Beta")
NEW = xs.Swap("payer", 5e6, 0.024, 0, 7, 1, id="new", counterparty="Alpha")
BOOK = xs.Experiment(
    quotes=QUOTES,
    model=MODEL,
    trades=[HELD, OTHER],
    credit={name: xs.Credit(0.6, hazard=0.08) for name in ("Alpha", "Beta", "Gamma")},
    own_credit=xs.Credit(0.6, hazard=0.01),
    funding=xs.Funding(0.005, 0.003),
    currency="EUR",
    currencies={"GBP": xs.Currency(QUOTES, MODEL, xs.Fx("EURGBP", 0.86, 0.08))},
    other_correlations=0.2,
    simulation=xs.Simulation(paths=4096, dates_per_year=1),
    sensitivities_by_date=False,
)
SECURED = replace(BOOK, collateral=xs.Collateral(their_threshold=2e5))


def added(book, trade):
    return xs.incremental(book, trade).set_index("measure")


def charge(book, trades):
    results = xs.run(replace(book, trades=trades, risks=()))
    return results.cva - results.dva + results.fva


def test_on_a_lattice_it_is_the_difference_of_two_runs():
    found = added(BOOK, NEW)
    alone, before, after = (
        xs.run(replace(BOOK, trades=trades)) for trades in ([NEW], [HELD], [HELD, NEW])
    )
    for name in "cva", "dva", "fva":
        difference = getattr(after, name) - getattr(before, name)
        assert found.loc[name, "incremental"] == pytest.approx(difference, rel=1e-4)
        assert found.loc[name, "standalone"] == pytest.approx(getattr(alone, name), rel=1e-6)


@pytest.mark.parametrize("book", [BOOK, SECURED])
def test_a_tiny_trade_costs_nothing_even_in_a_new_currency(book):
    pound = xs.FxForward("GBP", 1, "EUR", 1.16, 9.3, counterparty="Alpha")
    assert added(book, pound)[["incremental", "stderr"]].abs().max(axis=None) < 0.1


@pytest.mark.parametrize("book", [BOOK, SECURED])
def test_a_mirror_trade_removes_its_original(book):
    found = added(book, replace(HELD, side="receiver"))
    before = xs.run(book, only=["Alpha"])
    error = 3 * before.cva_stderr + 1e-4 * before.cva
    assert found.loc["cva", "incremental"] == pytest.approx(-before.cva, abs=error)


def test_a_small_trade_costs_its_euler_share():
    small = replace(NEW, side="receiver", notional=1e4)
    shares = xs.run(replace(BOOK, trades=[HELD, small])).allocation.set_index(["id", "measure"])
    share = shares.loc[("new", "cva"), "value"]
    assert added(BOOK, small).loc["cva", "incremental"] == pytest.approx(share, rel=5e-3)


def test_the_standard_error_is_that_between_seeds():
    forward = xs.FxForward("GBP", 1e6, "EUR", 1.16e6, 2, counterparty="Alpha")
    seeds = [replace(SECURED, simulation=xs.Simulation(paths=2048, seed=n)) for n in range(8)]
    rows = [added(book, forward).loc["cva"] for book in seeds]
    values = [row["incremental"] for row in rows]
    mean = sum(values) / len(values)
    spread = (sum((each - mean) ** 2 for each in values) / (len(values) - 1)) ** 0.5
    assert 0.3 < spread / rows[0]["stderr"] < 3


@pytest.mark.parametrize(("side", "hazard"), [("payer", 0.02), ("receiver", 0.08), ("payer", 0.9)])
def test_at_its_break_even_a_swap_pays_for_its_own_adjustments(side, hazard):
    book = replace(BOOK, credit=xs.Credit(0.9, hazard=hazard))
    new = replace(NEW, side=side)
    spread = added(book, new)["break_even"].iloc[0]
    priced = replace(new, fixed_rate=new.fixed_rate + spread * (1 if side == "receiver" else -1))
    earned = xs.present_value(priced, BOOK) - xs.present_value(new, BOOK)
    assert earned == pytest.approx(charge(book, [HELD, priced]) - charge(book, [HELD]), rel=1e-3)


def test_a_swap_in_legs_has_the_same_break_even():
    legs = xs.SwapLeg("receive", 5e6, 0, 7, 1), xs.SwapLeg("pay", 5e6, 0, 7, 1, fixed_rate=0.024)
    found = xs.incremental(BOOK, [NEW, xs.LegSwap(legs, counterparty="Alpha")])["break_even"]
    assert found.iloc[-1] == pytest.approx(found.iloc[0], rel=1e-6)


def test_an_option_has_a_fee_and_a_new_counterparty_pays_in_full():
    option = xs.Bermudan(xs.Swap("payer", 1e6, 0.025, 1, 12, 1, counterparty="Gamma"), [1, 2])
    found = added(BOOK, option)
    assert found["incremental"].equals(found["standalone"])
    assert found.loc["cva", "break_even_as"] == "fee"
    assert found.loc["cva", "break_even"] == pytest.approx(charge(BOOK, [option]), rel=1e-5)


@pytest.mark.parametrize(
    ("book", "labels", "message"),
    [
        (BOOK, {}, "give its netting_set"),
        (BOOK, {"counterparty": "Delta"}, "no credit curve"),
        (BOOK, {"netting_set": "Alpha", "counterparty": "Beta"}, "counterparty of 'Alpha'"),
        (BOOK, {"counterparty": "Alpha", "currency": "USD"}, "no market"),
        (replace(BOOK, credit=xs.Credit(0.6, hazard=0.02)), {"counterparty": "Alpah"}, "'Alpha'"),
        (
            replace(BOOK, credit=None, own_credit=None, funding=None),
            {"counterparty": "Alpha"},
            "no adjustment",
        ),
    ],
)
def test_a_trade_that_does_not_fit_the_book_is_refused(book, labels, message):
    with pytest.raises(xs.InputError, match=message):
        xs.incremental(book, xs.Swap("payer", 1e6, 0.02, 0, 5, 1, **labels))


def test_a_trade_that_names_only_its_counterparty_joins_that_partys_set():
    swap = xs.Swap("payer", 1e6, 0.03, 0, 3, 1, counterparty="Alpha")
    book = xs.Experiment(
        quotes=xs.Quotes([1, 5], [0.02, 0.03]),
        model=xs.HullWhite(0.03, 0.01),
        trades=[replace(swap, netting_set="ISDA-1")],
        credit=xs.Credit(0.6, hazard=0.02),
    )
    mirror = xs.incremental(book, [replace(swap, side="receiver")])
    assert mirror["incremental"].item() == pytest.approx(-xs.run(book).cva, rel=1e-4)


@pytest.mark.parametrize("keys", [{"minimum_transfer": 3e4}, {"call_frequency": "1M"}])
def test_an_unwind_removes_all_where_collateral_has_a_history(keys):
    book = replace(
        BOOK, trades=[HELD], collateral=xs.Collateral(**keys), simulation=xs.Simulation(4096)
    )
    unwind = replace(HELD, id="unwind", side="payer" if HELD.side == "receiver" else "receiver")
    found, before = added(book, unwind), xs.run(replace(book, risks=())).measures.iloc[0]
    for measure in "cva", "fca":
        assert found.loc[measure, "incremental"] == pytest.approx(-before[measure], rel=0.02)


def test_a_tiny_option_costs_nothing_in_a_set_of_swaps_under_a_minimum():
    agreement = xs.Collateral(minimum_transfer=3e4)
    book = replace(BOOK, trades=[HELD], collateral=agreement, simulation=xs.Simulation(4096))
    tiny = xs.Cap("cap", 1, 0.03, 1, 3, 1, id="tiny")
    assert abs(added(book, tiny).loc["cva", "incremental"]) < 0.02


def test_a_new_counterpartys_misspelt_agreement_is_refused():
    book = replace(BOOK, collateral={"GAMMA": xs.Collateral()})
    with pytest.raises(xs.InputError, match="'GAMMA' matches no netting set; did you mean 'Gamma'"):
        xs.incremental(book, replace(NEW, netting_set="", counterparty="Gamma"))
