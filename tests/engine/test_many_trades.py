"""Books with so many trades or netting sets that they take other ways than a small one."""

import gc
from dataclasses import replace

import numpy as np
import pytest
from markets import assert_close
from result_tables import assert_near, exposure_of, risks_of, run_on
from textbook_cases import ONE, TWO, USD, brute_force, experiment_in

import xvasens as xs

CREDIT = xs.Credit(0.6, hazard=0.02)


@pytest.mark.parametrize(
    ("pairs", "agreement"), [(10, None), (10, xs.Collateral()), (65, None)], ids=str
)
def test_a_payer_swaption_less_a_receiver_is_their_swap(pairs, agreement):
    stream = np.random.default_rng(pairs)
    swaps, options = [], []
    for start, rate, size in stream.uniform([0.3, 0.02, 1e5], [1.2, 0.04, 1e6], (pairs, 3)):
        swaps.append(xs.Swap("payer", size, rate, start, start + 2, 1))
        receiver = replace(swaps[-1], side="receiver")
        options += [
            xs.Bermudan(swaps[-1], [start]),
            xs.Bermudan(receiver, [start], long_short="short"),
        ]
    settings = {"credit": CREDIT, "collateral": agreement, "sensitivities_by_date": False}
    ours, truth = (xs.run(experiment_in(ONE, each, 2048, **settings)) for each in (options, swaps))
    assert ours.cva == pytest.approx(truth.cva, rel=0.01)
    assert_near(risks_of(ours, "cva"), risks_of(truth, "cva").value, 0.01)
    shares = [each["allocation"].query("measure == 'cva'")["value"] for each in (ours, truth)]
    assert_close(shares[0].to_numpy().reshape(-1, 2).sum(axis=1), shares[1], 0.02)


def resetting_leg(start, size):
    reset = {"currency": "USD", "reset_currency": "EUR", "reset_notional": size}
    return xs.SwapLeg(
        "receive", size / USD.spot, start, start + 3, 4, spread=0.01, exchange="both", **reset
    )


def test_many_resetting_legs_have_the_exposure_of_a_brute_force_and_the_shares_of_reruns():
    def book(scale):
        legs = [resetting_leg(0.1, scale * 1e6), resetting_leg(0.17, 2e6)]
        return [*legs, xs.SwapLeg("pay", 3e6, 0.1, 3.1, 1, exchange="both")]

    times = [0.3, 1.2]
    truth = [date.exposures(None)[0] for date in brute_force(TWO, book(1), times)]
    assert_near(exposure_of(run_on(times, experiment_in(TWO, book(1))), times)[0], truth, 0.005)

    down, ours, up = (
        xs.run(experiment_in(TWO, book(scale), 2048, credit=CREDIT)) for scale in (0.99, 1, 1.01)
    )
    share = ours["allocation"].query("measure == 'cva'")["value"].iloc[0]
    assert share == pytest.approx((up.cva - down.cva) / 0.02, rel=0.01)


def test_a_spike_of_two_days_counts_on_paths_as_on_a_lattice():
    def payment(amount, time):
        return xs.LegSwap([xs.Cashflow(amount, time)], netting_set="spiked")

    swap = xs.Swap("payer", 1e7, 0.03, 0, 6, 1)
    spiked = [replace(swap, netting_set="spiked"), payment(-4e5, 0.4), payment(4e5, 0.405)]
    others = [replace(swap, netting_set=f"other {number}") for number in range(250)]
    alone = xs.run(experiment_in(ONE, spiked, pfe=[0.9]))
    in_a_bank = xs.run(experiment_in(ONE, spiked + others, 16_384, pfe=[0.9]), only=["spiked"])

    assert [each["summary"]["route"].iloc[0] for each in (alone, in_a_bank)] == [
        "lattice",
        "Sobol paths",
    ]
    assert alone.measures["peak_ee"].iloc[0] > 1.5 * alone.exposure["ee"].max()
    measures = ["epe", "effective_epe", "peak_ee", "peak_pfe"]
    ours, truth = (each.measures[measures].iloc[0].tolist() for each in (in_a_bank, alone))
    assert ours == pytest.approx(truth, rel=0.01)


def test_two_foreign_trades_that_cancel_keep_their_opposite_shares():
    forward = xs.FxForward("USD", 1e6, "EUR", 8e5, 2)
    mirror = xs.FxForward("EUR", 8e5, "USD", 1e6, 2)
    trades = [forward, mirror, xs.Swap("payer", 1e6, 0.02, 0, 3, 1)]
    up, ours, down = (
        xs.run(experiment_in(TWO, [scaled, *trades[1:]], 2048, credit=CREDIT))
        for scaled in (xs.FxForward("USD", f * 1e6, "EUR", f * 8e5, 2) for f in (1.001, 1, 0.999))
    )
    share = (up.cva - down.cva) / 0.002
    shares = ours["allocation"].query("measure == 'cva'")["value"].iloc[:2]
    assert shares.tolist() == pytest.approx([share, -share], rel=0.01)


@pytest.mark.parametrize("agreement", [None, xs.Collateral(minimum_transfer=1e4)], ids=str)
def test_a_run_frees_its_arrays_without_waiting_for_the_garbage_collector(agreement):
    trades = [xs.Swap("payer", 1e6, 0.02, 0, 3, 1), xs.FxForward("USD", 1e6, "EUR", 8e5, 2)]
    experiment = experiment_in(TWO, trades, 2048, collateral=agreement)
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        xs.run(experiment)
        gc.collect()
        left = {type(each) for each in gc.garbage if type(each).__module__.startswith("xvasens")}
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    assert not left
