"""Whole runs against values that were found by brute force, elsewhere and once."""

import math
from dataclasses import replace

import numpy as np
import pytest
from markets import MODEL, QUOTES
from textbook_cases import outcome_of, profiles_on

import xvasens as xs

FLAT = {"quotes": xs.Quotes([1, 2, 5, 10, 20], [0.03] * 5, 1), "model": xs.HullWhite(0.03, 0.01)}
CREDIT = xs.Credit(0.6, curve=xs.Hazards([10], [0.02]))
SWAP = xs.Swap("payer", 1e6, 0.03, 0, 10, 1)


def measures_of(*trades, **settings):
    outcome = outcome_of(xs.Experiment(trades=trades, **FLAT | settings))
    assert not outcome.warnings
    return {name: each.value[0] for name, each in outcome.measures["collocation"].items()}


@pytest.mark.parametrize(
    ("terms", "exposures", "negative"),
    [
        ({}, [5207, 4618, 4094, 577], -4094),
        (
            {"their_threshold": 15e3, "our_threshold": 15e3, "minimum_transfer": 5e3},
            [5207, 9445, 9232, 6690],
            -8556,
        ),
        ({"our_threshold": math.inf}, [5207, 2415, 2062, 280], -38_465),
        ({"their_threshold": math.inf}, [5207, 29_566, 38_663, 15_566], -2260),
        ({"independent_amount": 1e4}, [1638, 1285, 1017, 0], -10_305),
    ],
)
def test_a_swap_under_each_kind_of_agreement(terms, exposures, negative):
    agreement, simulation = xs.Collateral(**terms), xs.Simulation(dates_per_year=4)
    experiment = xs.Experiment(trades=[SWAP], collateral=agreement, simulation=simulation, **FLAT)
    profile = outcome_of(experiment).profiles["collocation"]
    assert profile.exposure.value[0, [0, 4, 10, 33]] == pytest.approx(exposures, rel=3e-3, abs=1)
    assert profile.negative_exposure.value[0, 10] == pytest.approx(negative, rel=3e-3)


def test_a_reset_inside_the_margin_period():
    swap = replace(SWAP, start=0.02, maturity=10.02)
    experiment = xs.Experiment(trades=[swap], collateral=xs.Collateral(), **FLAT)
    exposure = profiles_on([2, 8, 9], experiment)["default"].exposure
    assert exposure.value[0] == pytest.approx([4421, 939, 426], rel=5e-3)


def test_funding_is_on_what_collateral_leaves():
    settings = {"credit": CREDIT, "funding": xs.Funding(0.005, 0.003)}
    found = measures_of(SWAP, **settings)
    expected = {"cva": 2908, "fca": 1212, "fba": 727, "fva": 1212 - 727}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=3e-3)
    secured = measures_of(SWAP, collateral=xs.Collateral(), **settings)
    assert [secured["fca"], secured["fba"]] == pytest.approx([0, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("trades", "measure", "expected"),
    [
        ([replace(SWAP, maturity=2)], "cva", 73.3),
        (
            [
                replace(SWAP, start=0.01, maturity=10.01),
                replace(SWAP, side="receiver", start=0.03, maturity=10.03),
            ],
            "cva",
            64.9,
        ),
        ([xs.Swap("receiver", 1e6, 0.05, 0, 0.25, 4)], "epe", 5045),
    ],
    ids=["two years", "spikes between the dates", "three months"],
)
def test_an_integral_sees_what_happens_between_the_dates(trades, measure, expected):
    assert measures_of(*trades, credit=CREDIT)[measure] == pytest.approx(expected, rel=3e-3)


def test_with_wrong_way_risk_the_quote_that_sets_the_cir_level_has_the_delta_of_a_rerun():
    def outcome_with(lowest):
        curve = xs.Hazards([2, 5, 10], [lowest, 0.02, 0.03])
        credit = xs.Credit(0.6, mean_reversion=0.3, volatility=0.15, correlation=0.8, curve=curve)
        simulation = xs.Simulation(2048, dates_per_year=4)
        return outcome_of(
            xs.Experiment(trades=[SWAP], credit=credit, simulation=simulation, **FLAT)
        )

    base, raised = outcome_with(0.01), outcome_with(0.0101)
    risks = base.risks["collocation"]
    sums = [each.profiles["collocation"].cva_2.value[0] for each in (base, raised)]
    integrals = [each.measures["collocation"]["cva"].value[0] for each in (base, raised)]
    assert risks.credit["cva_2"].value[0] == pytest.approx(np.diff(sums)[0] / 1e-4, rel=5e-3)
    delta = risks.measure_credit["cva", "counterparty"].value[0]
    assert delta == pytest.approx(np.diff(integrals)[0] / 1e-4, rel=5e-3)


def test_a_desk_of_fifty_swaps_and_twelve_bermudans():
    sides = "payer", "receiver"
    trades = [
        xs.Swap(sides[k % 2], 1e4, 0.022 - 3e-4 * (k % 13), 0, 20 - k % 19, 2) for k in range(50)
    ]
    for k in range(12):
        first, maturity = 3 + k % 3, 20 - k % 2
        swap = xs.Swap(sides[k % 3 > 0], 1e4, 0.018 + 0.001 * k, first, maturity, 2)
        position = "short" if k % 2 else "long"
        trades.append(xs.Bermudan(swap, list(range(first, maturity)), long_short=position))
    experiment = xs.Experiment(
        quotes=replace(QUOTES, payments_per_year=2, interpolation="log_linear_discount"),
        model=MODEL,
        trades=trades,
        credit=xs.Credit(0.6, curve=xs.Hazards([20], [0.01])),
        simulation=xs.Simulation(dates_per_year=4),
    )
    outcome = outcome_of(experiment)
    profile = outcome.profiles["collocation"]
    assert not outcome.warnings
    assert profile.cva_1.value[0] == pytest.approx(166.4, rel=5e-3)
    assert profile.exposure.value[0, 0] == pytest.approx(1798.8, rel=1e-4)
    assert profile.exposure.value[0, [19, 39]] == pytest.approx([1773, 1750], rel=0.01)
