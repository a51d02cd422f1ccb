"""Euler's shares, against runs with one trade scaled up and down."""

from dataclasses import replace

import numpy as np
import pytest
from markets import CREDIT, FLAT

import xvasens as xs

SWAPS = (
    xs.Swap("payer", 1e6, 0.028, 0, 8, 1),
    xs.Swap("receiver", 7e5, 0.031, 0.3, 6.3, 2),
    xs.Swap("receiver", 4e5, 0.035, 2, 9, 4),
)
OPTION = xs.Bermudan(xs.Swap("receiver", 5e5, 0.03, 1, 7, 1), (1, 2, 3))
CAP = xs.Cap("cap", 8e5, 0.032, 0, 5, 2)
PARTIES = {
    "credit": xs.Credit(0.6, curve=xs.Hazards([10], [0.02])),
    "own_credit": xs.Credit(0.5, curve=xs.Hazards([10], [0.01])),
    "funding": xs.Funding(0.006, 0.001),
}


def run(trades, **keys):
    simulation = xs.Simulation(4096, dates_per_year=4)
    return xs.run(xs.Experiment(trades=trades, simulation=simulation, **FLAT, **PARTIES | keys))


def scaled(trade, factor):
    if isinstance(trade, xs.Bermudan):
        return replace(trade, swap=scaled(trade.swap, factor))
    if isinstance(trade, xs.CustomProduct):
        return replace(trade, value=lambda *arguments: factor * trade.value(*arguments))
    return replace(trade, notional=factor * trade.notional)


def bond(time, rates, curve):
    return 5e5 * (FLAT["model"].bond(curve, time, 9, rates) - 0.85)


@pytest.mark.parametrize(
    ("trades", "keys", "share"),
    [
        (SWAPS, {}, 3e-3),
        (SWAPS, {"running_coupon": "reset_now"}, 2e-3),
        ((SWAPS[0], xs.Swap("receiver", 1e6, 0.028, 0.1, 8.1, 1)), {}, 5e-3),
        ((*SWAPS[:2], xs.CustomProduct(bond, 5)), {}, 5e-3),
        ((*SWAPS[:2], OPTION, CAP), {}, 1e-2),
        (SWAPS, {"credit": replace(CREDIT, correlation=0.7)}, 1e-2),
        (SWAPS, {"collateral": xs.Collateral()}, 2e-2),
        ((*SWAPS[:2], OPTION), {"collateral": xs.Collateral()}, 2e-2),
    ],
    ids=["swaps", "reset_now", "hedge", "custom", "options", "wrong_way", "collateral", "both"],
)
def test_a_share_is_the_slope_of_the_measure_in_the_trades_size(trades, keys, share):
    def measures(position, factor):
        varied = [scaled(t, factor) if k == position else t for k, t in enumerate(trades)]
        return run(varied, **keys).measures.iloc[0]

    allocation = run(trades, **keys).allocation
    runs = [(measures(k, 1.001), measures(k, 0.999)) for k in range(len(trades))]
    for name in "cva", "dva", "fva", "epe":
        slopes = [(up[name] - down[name]) / 0.002 for up, down in runs]
        ours = allocation.loc[allocation["measure"] == name, "value"]
        np.testing.assert_allclose(ours, slopes, rtol=0, atol=share * np.abs(slopes).max() + 1e-4)


def test_shares_add_up_under_thresholds_in_every_netting_set():
    trades = [
        replace(swap, netting_set=name, id=f"{name}{number}")
        for number, swap in enumerate(SWAPS)
        for name in "AB"
    ]
    agreement = xs.Collateral(their_threshold=5e3, our_threshold=2e4, independent_amount=1e3)
    results = run(trades, collateral={"B": agreement})
    measures = results.measures.set_index("netting_set")
    for name in "AB":
        for measure in "cva", "dva", "fva", "epe":
            shares = results.allocation.query("netting_set == @name and measure == @measure")
            assert list(shares["id"]) == [f"{name}{number}" for number in range(3)]
            assert shares["value"].sum() == pytest.approx(measures.loc[name, measure])
