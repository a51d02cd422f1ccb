"""Agreements as they really work, against a simulation of every day's margin call."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pytest
from daily_margin import DAY, DailyBook, Terms
from markets import assert_close
from result_tables import (
    assert_near,
    by_time,
    exposure_of,
    on_times,
    potential_of,
    risks_of,
)
from textbook_cases import BORROWING, EUR, LENDING, ONE, TWO, experiment_in, quotes_of

import xvasens as xs

THEIR_HAZARD, OUR_HAZARD, LOSS = 0.03, 0.01, 0.6
PARTIES = {
    "credit": xs.Credit(LOSS, curve=xs.Hazards([5], [THEIR_HAZARD])),
    "own_credit": xs.Credit(LOSS, curve=xs.Hazards([5], [OUR_HAZARD])),
    "funding": xs.Funding(BORROWING, LENDING),
}
SWAP = xs.Swap("payer", 1e8, 0.03, 0, 3, 1)
SWAPTION = xs.Bermudan(replace(SWAP, start=1, fixed_rate=0.033), [1], settlement="cash")
FOREIGN = [
    xs.FxOption("USD", 2e7, "EUR", 1.7e7, 1),
    xs.Swap("receiver", 5e7, 0.04, 0, 2, 1, currency="USD"),
]
FORWARDS = [xs.FxForward("USD", 1e7, "EUR", 8.5e6, 1), xs.FxForward("EUR", 4e6, "USD", 4.6e6, 2)]
LADDER = [
    xs.FxForward("USD", 1e8, "EUR", 8.5e7, 60 * DAY),
    xs.FxForward("EUR", 9.3e7, "USD", 1e8, 150 * DAY),
    xs.FxForward("USD", 3e7, "EUR", 2.7e7, 1),
]
SOLD = xs.Bermudan(xs.Swap("payer", 1e8, 0.03, 1, 2, 1), [1], long_short="short")
# Each week's forward takes back the risk of the one before.
WEEKLY = [
    xs.FxForward(
        *[("USD", 2e7, "EUR", 1.7e7), ("EUR", 1.8e7, "USD", 2e7)][week % 2], 7 * week * DAY
    )
    for week in range(1, 31)
]
# The market, the trades, and the years to the end of the last.
BOOKS = {
    "par swap": (ONE, [SWAP], 3),
    "in the money": (ONE, [replace(SWAP, fixed_rate=0.015)], 3),
    "out of the money": (ONE, [replace(SWAP, fixed_rate=0.045)], 3),
    "swaption": (ONE, [SWAPTION], 1),
    "physical swaption": (ONE, [replace(SWAPTION, settlement="physical")], 3),
    "two currencies": (TWO, FOREIGN, 2),
    "FX forwards": (TWO, FORWARDS, 2),
    "ladder": (TWO, LADDER, 1),
    "weekly forwards": (TWO, WEEKLY, 210 * DAY),
    "far in the money": (ONE, [replace(SWAP, fixed_rate=0.0)], 3),
    "caplet": (ONE, [xs.Cap("cap", 2e8, 0.03, 1, 2, 1)], 2),
    "sold swaption": (ONE, [SOLD], 2),
    "sold FX option": (TWO, [xs.FxOption("USD", 2e7, "EUR", 2e7, 1, long_short="short")], 1),
}


def minimum(amount, **terms):
    return Terms(their_minimum_transfer=amount, our_minimum_transfer=amount, **terms)


MARGIN = Terms(margin_quantile=0.9, margin_spread=0.005)
CASES = {
    "par swap": {
        "plain": Terms(),
        "small minimum": minimum(1e5),
        "large minimum": minimum(6e5),
        "their minimum alone": Terms(their_minimum_transfer=5e5),
        "rounding": minimum(2e5, rounding=1e5),
        "coarse rounding": Terms(rounding=5e5),
        "minimum over thresholds": minimum(3e5, their_threshold=5e5, our_threshold=2e5),
        "one way with a minimum": minimum(4e5, our_threshold=math.inf),
        "one way every 30 days": Terms(days_between_calls=30, our_threshold=math.inf),
        "weekly": Terms(days_between_calls=7),
        "every 30 days": Terms(days_between_calls=30),
        "weekly minimum": minimum(4e5, days_between_calls=7),
        "initial margin": MARGIN,
        "initial margin over a threshold": replace(MARGIN, margin_threshold=3e5),
        "initial margin and a minimum": minimum(3e5, margin_quantile=0.9, margin_spread=0.005),
    },
    "in the money": {
        "minimum": minimum(5e5),
        "spread": Terms(spread=0.001),
        "spread over a threshold": Terms(spread=0.001, their_threshold=2e6),
    },
    "out of the money": {
        "minimum": minimum(5e5),
        "our minimum alone, and a spread": Terms(our_minimum_transfer=5e5, spread=0.002),
    },
    "swaption": {"minimum": minimum(2e5), "a year's move": minimum(6e5), "initial margin": MARGIN},
    "physical swaption": {"minimum": minimum(2e5)},
    "FX forwards": {"minimum": minimum(2e5), "large minimum": minimum(6e5)},
    "ladder": {
        "thresholds": minimum(2e6, their_threshold=4e6, our_threshold=2e6),
        "weekly": minimum(1e6, days_between_calls=7),
    },
    "weekly forwards": {"minimum": minimum(5e5)},
    "far in the money": {"no balance yet": Terms(balance=0.0)},
    "caplet": {"every 91 days": Terms(days_between_calls=91)},
    "sold swaption": {"rounding of the minimum": minimum(1e5, rounding=1e5)},
    "sold FX option": {"minimum": minimum(1e5)},
    "two currencies": {
        "minimum": minimum(4e5),
        "a year's move": minimum(1e6),
        "weekly, with a payment between calls": minimum(1e6, days_between_calls=7, rounding=1e6),
        "dollar cash": Terms(currency="USD"),
        "dollar amounts": minimum(3e5, currency="USD", their_threshold=5e5, spread=0.001),
        "initial margin": MARGIN,
    },
}
pytestmark = pytest.mark.filterwarnings("ignore:.*horizon")


@lru_cache(maxsize=1)
def simulated(name, days=None, power=12):
    market, trades, years = BOOKS[name]
    return DailyBook(market, trades, days or round(365 * years), power)


def agreement_of(terms):
    """With the keywords that differ from their defaults, and no others."""
    keys = {name: value for name, value in vars(terms).items() if value != vars(Terms())[name]}
    if "days_between_calls" in keys:
        days = keys.pop("days_between_calls")
        keys["call_frequency"] = "1W" if days == 7 else f"{days}D"
    if terms.their_minimum_transfer == terms.our_minimum_transfer > 0:
        keys["minimum_transfer"] = keys.pop("their_minimum_transfer")
        del keys["our_minimum_transfer"]
    names = [name for name in keys if name.startswith("margin_")]
    if names:
        margin = {name.removeprefix("margin_"): keys.pop(name) for name in names}
        keys["initial_margin"] = xs.InitialMargin(**margin)
    return xs.Collateral(**keys)


def experiment_of(name, terms, **settings):
    market, trades, _ = BOOKS[name]
    return experiment_in(market, trades, collateral=agreement_of(terms), **PARTIES | settings)


def true_adjustments(name, terms):
    return simulated(name).adjustments(terms, THEIR_HAZARD, OUR_HAZARD, LOSS, BORROWING, LENDING)


@pytest.mark.parametrize(("name", "case"), [(name, c) for name in CASES for c in CASES[name]])
def test_the_adjustments_are_those_of_daily_calls(name, case):
    terms = CASES[name][case]
    truth = true_adjustments(name, terms)
    ours = xs.run(experiment_of(name, terms, risks=())).measures.iloc[0]
    # A measure that is a thousandth of CVA rests on a few paths of either simulation.
    floor = 1e-4 * truth["cva"]
    for measure, share in ("cva", 0.03), ("dva", 0.03), ("fca", 0.06), ("fba", 0.06):
        assert ours[measure] == pytest.approx(truth[measure], rel=share, abs=floor)
    if terms.spread:
        assert ours["colva"] == pytest.approx(truth["colva"], rel=0.03)
    if terms.margin_spread:
        assert ours["mva"] == pytest.approx(truth["mva"], rel=0.01)


def test_a_payment_above_the_minimum_leaves_no_gap_where_nothing_else_moves():
    """V drops by each coupon, and the call returns all of it. So the interest alone is funded."""
    leg = xs.SwapLeg("receive", 1e8, 0, 3, 1, fixed_rate=0.03)
    calm = replace(ONE, currencies=(replace(EUR, volatility=1e-5),))
    agreement = agreement_of(minimum(1e6))
    experiment = experiment_in(
        calm, [xs.LegSwap([leg])], 2048, 1, 4, collateral=agreement, **PARTIES
    )
    times = np.array([1.25, 1.75, 2.25, 2.75])

    def worth(time, paid_after):
        return sum(3e6 * EUR.discount(t) for t in (2, 3) if t > paid_after) / EUR.discount(time)

    gaps = [EUR.discount(t) * (worth(t, t) - worth(int(t), t)) for t in times]
    assert_close(exposure_of(xs.run(experiment), times).value[0], gaps, 0.01)


@pytest.mark.parametrize("name", ["par swap", "swaption", "two currencies"])
def test_initial_margin_is_that_of_bumping_the_pricer_on_each_path(name):
    terms = Terms(margin_quantile=0.99, margin_threshold=1e5, margin_spread=0.005)
    days = np.arange(0, 365 * BOOKS[name][2], 73)
    truth = simulated(name).profiles(terms)["margin"][days]
    results = xs.run(experiment_of(name, terms, dates_per_year=5))
    assert_close(on_times(results["initial_margin"], DAY * days, "expected")[0], truth, 0.01)

    # So little is left beyond this margin that both simulations are noisy.
    assert results.cva == pytest.approx(true_adjustments(name, terms)["cva"], rel=0.1)


EARLY = {
    "minimum": minimum(5e5),
    "weekly": Terms(days_between_calls=7),
    "balance short": minimum(5e5, balance=3.9e6),
    "balance over": minimum(5e5, balance=4.6e6),
    "no balance until the first call": Terms(days_between_calls=7, balance=0.0),
}


@pytest.mark.parametrize("case", EARLY)
def test_on_early_dates_the_exposure_starts_from_todays_balance(case):
    """The swap is worth 4.35m, so with a minimum transfer neither balance brings a call today."""
    terms, days = EARLY[case], np.array([0, 1, 3, 6, 7, 10, 20, 30])
    truth = simulated("in the money", 31, 16).profiles(terms)
    simulation = xs.Simulation(8192, dates_per_year=365, horizon=30 * DAY)
    results = xs.run(experiment_of("in the money", terms, simulation=simulation))
    size = np.maximum(truth["ee"], -truth["ene"])[days]
    for name in "ee", "ene":
        ours = exposure_of(results, DAY * days, negative=name == "ene")[0]
        assert_near(ours, truth[name][days], 0.03, size)


@pytest.mark.parametrize("name", ["par swap", "two currencies"])
def test_an_agreement_under_which_nobody_posts_is_no_agreement(name):
    nobody = experiment_of(name, Terms(their_threshold=math.inf, our_threshold=math.inf))
    ours, truth = xs.run(nobody), xs.run(replace(nobody, collateral=None))
    for measure in "epe", "effective_epe", "cva", "dva", "fca", "fba":
        assert getattr(ours, measure) == pytest.approx(getattr(truth, measure), rel=1e-6)
    assert_close(ours.exposure["ee"], truth.exposure["ee"], 1e-6)
    assert_close(risks_of(ours, "cva").value, risks_of(truth, "cva").value, 1e-6)


@pytest.mark.parametrize(
    ("terms", "measures"),
    [
        (Terms(days_between_calls=7, spread=0.001), ["cva", "dva", "fca", "colva"]),
        (minimum(2e7), ["cva", "dva"]),
        (replace(MARGIN, spread=0.001), ["cva", "mva", "colva"]),
    ],
    ids=["weekly", "a minimum that is never reached", "initial margin"],
)
def test_the_risks_under_an_agreement_are_those_of_reruns(terms, measures):
    def rerun(bump):
        quotes = quotes_of(replace(EUR, zero_rates=tuple(EUR.zero_rates + bump)))
        return xs.run(replace(experiment, quotes=quotes, risks=())).measures[measures].iloc[0]

    experiment = experiment_of("in the money", terms)
    results = xs.run(experiment)
    slopes = [(rerun(bump) - rerun(-bump)) / 1e-3 for bump in 5e-4 * np.eye(3)]
    for measure in measures:
        assert_near(risks_of(results, measure), [each[measure] for each in slopes], 0.01)


@pytest.mark.parametrize(
    ("name", "terms", "code", "field", "bump", "risk"),
    [
        (
            "par swap",
            minimum(3e5, their_threshold=6e5, our_threshold=3e5),
            "EUR",
            "zero_rates",
            (0, 5e-4, 0),
            "rate",
        ),
        ("par swap", minimum(2e6), "EUR", "zero_rates", (1e-3, 0, 0), "rate"),
        ("in the money", minimum(3e5, balance=4.2e6), "EUR", "zero_rates", (0, 2e-3, 0), "rate"),
        (
            "physical swaption",
            minimum(2e5, our_threshold=math.inf),
            "EUR",
            "zero_rates",
            (0, 1e-3, 0),
            "rate",
        ),
        (
            "ladder",
            minimum(2e6, their_threshold=4e6, our_threshold=2e6),
            "USD",
            "spot",
            0.003,
            "fx",
        ),
    ],
)
def test_under_a_minimum_cvas_risks_are_those_of_reruns(name, terms, code, field, bump, risk):
    """Deliveries jump, so reruns have noise of their own, and need a large bump."""
    market, trades, _ = BOOKS[name]

    def results(size, **settings):
        moved, agreement = market.bumped(code, field, size), agreement_of(terms)
        keys = PARTIES | settings | {"sensitivities_by_date": False}
        return xs.run(experiment_in(moved, trades, 16_384, collateral=agreement, **keys))

    up, down = (results(np.multiply(side, bump), risks=()).cva for side in (1, -1))
    ours = risks_of(results(0), "cva", risk)
    # A spot's risk is for 1% of it, which is three bumps.
    size, quote = (1e-4 / 3, 0) if risk == "fx" else (max(bump), np.argmax(bump))
    assert_near(ours[[quote]], [(up - down) / (2 * size)], 0.05)


def test_a_payment_between_two_calls_has_its_delta():
    def results(spot, **settings):
        forwards = [xs.FxForward("USD", 2e6, "EUR", 1.8e6, (30 * n + 7) * DAY) for n in range(1, 9)]
        market, agreement = TWO.bumped("USD", "spot", spot), xs.Collateral(call_frequency="30D")
        return xs.run(experiment_in(market, forwards, collateral=agreement, **PARTIES | settings))

    up, down = (results(bump, risks=()).cva for bump in (0.009, -0.009))
    assert_near(risks_of(results(0), "cva", "fx"), [(up - down) / 2e-4], 0.01)


def test_a_function_that_pays_has_the_adjustments_of_its_cash_flows():
    def bond(time, rates, curve, model):
        unpaid = (model.bond(curve, time, date, rates) for date in dates if date > time + 1e-8)
        return 3e6 * sum(unpaid)

    def results(trade):
        trades, agreement = [trade, replace(SWAP, notional=3e7)], agreement_of(minimum(2.5e5))
        return xs.run(experiment_in(ONE, trades, collateral=agreement, risks=(), **PARTIES))

    dates = 0.55, 1.55, 2.55
    ours = results(xs.CustomProduct(bond, dates[-1]))
    truth = results(xs.LegSwap([xs.Cashflow(3e6, date, "EUR") for date in dates]))
    assert [ours.cva, ours.dva] == pytest.approx([truth.cva, truth.dva], rel=0.02)


def test_under_a_minimum_the_sensitivity_of_pfe_is_that_of_reruns():
    def results(bump):
        market = ONE.bumped("EUR", "zero_rates", (0, bump, 0))
        agreement = agreement_of(minimum(5e5, their_threshold=1e6))
        return xs.run(experiment_in(market, [SWAP], 16_384, 1, 2, collateral=agreement, pfe=[0.8]))

    times = 0.5, 1.5
    up, down = (potential_of(results(bump), times)[0] for bump in (1e-3, -1e-3))
    ours = by_time(results(0), "potential_sensitivities", times)[1]
    assert_near(ours, (up - down) / 2e-3, 0.1)


@pytest.mark.parametrize(
    ("terms", "measures"),
    [
        (minimum(1e6), ["cva", "dva"]),
        (Terms(days_between_calls=7), ["cva"]),
        (MARGIN, ["cva", "mva"]),
    ],
    ids=["large minimum", "weekly", "initial margin"],
)
def test_an_options_vega_under_an_agreement_is_that_of_reruns(terms, measures):
    def results(normal_vol, **settings):
        quotes = xs.SwaptionQuotes([1], [2], [normal_vol])
        model = xs.calibrate(quotes, experiment.quotes, 0.03)
        return xs.run(replace(experiment, model=model, **settings))

    experiment = experiment_of("swaption", terms, sensitivities_by_date=False)
    up, down = (results(0.01 + bump, risks=()) for bump in (2e-4, -2e-4))
    ours = results(0.01)
    for measure in measures:
        slope = (getattr(up, measure) - getattr(down, measure)) / 4e-4
        assert_near(risks_of(ours, measure, "volatility"), [slope], 0.01)


@pytest.mark.parametrize(
    "terms",
    [minimum(5e7), minimum(5e7, their_threshold=1.0), Terms(days_between_calls=30)],
    ids=["no call is met", "nor under a threshold", "every 30 days"],
)
def test_with_a_history_the_shares_are_those_of_scaled_reruns(terms):
    def results(factors):
        trades = [replace(t, notional=f * t.notional) for t, f in zip(swaps, factors, strict=True)]
        return xs.run(experiment_in(ONE, trades, 2048, collateral=agreement, **PARTIES))

    swaps = [replace(SWAP, fixed_rate=0.02), xs.Swap("receiver", 6e7, 0.03, 0, 2, 2)]
    agreement = agreement_of(terms)
    shares = results([1, 1]).allocation.query("measure == 'cva'")["value"]
    slopes = [(results(1 + h).cva - results(1 - h).cva) / 4e-3 for h in 2e-3 * np.eye(2)]
    assert_close(shares, slopes, 0.03)


def test_two_swaptions_that_make_a_swap_have_its_adjustments_under_a_minimum():
    swap = replace(SWAP, start=1)
    receiver = replace(swap, side="receiver")
    options = [xs.Bermudan(swap, [1]), xs.Bermudan(receiver, [1], long_short="short")]
    experiment = experiment_of("par swap", minimum(5e5), risks=())
    ours, truth = (xs.run(replace(experiment, trades=each)) for each in (options, [swap]))
    assert [ours.cva, ours.dva] == pytest.approx([truth.cva, truth.dva], rel=0.01)


def test_the_shares_of_mva_and_colva_are_those_of_scaled_reruns():
    def results(factors):
        trades = [replace(t, notional=f * t.notional) for t, f in zip(swaps, factors, strict=True)]
        return xs.run(experiment_in(ONE, trades, 2048, collateral=agreement, **PARTIES))

    swaps = [replace(SWAP, fixed_rate=0.02), xs.Swap("receiver", 6e7, 0.03, 0, 2, 2)]
    agreement = agreement_of(replace(MARGIN, spread=0.001))
    allocation = results([1, 1]).allocation
    runs = [(results(1 + h).measures, results(1 - h).measures) for h in 2e-3 * np.eye(2)]
    for name in "mva", "colva":
        slopes = [(up[name].item() - down[name].item()) / 4e-3 for up, down in runs]
        assert_close(allocation.loc[allocation["measure"] == name, "value"], slopes, 0.01)


@pytest.mark.parametrize(
    "terms", [Terms(days_between_calls=7), minimum(3e5)], ids=["weekly", "minimum"]
)
def test_under_the_papers_running_coupon_a_payment_brings_no_notional(terms):
    reset_now = xs.run(
        experiment_of("par swap", terms, running_coupon="reset_now", dates_per_year=50)
    )
    assert reset_now.measures["peak_ee"].iloc[0] < 0.1 * SWAP.notional
    assert -reset_now["negative_exposure"]["ene"].min() < 0.1 * SWAP.notional


def test_a_set_has_the_same_numbers_beside_sets_with_other_agreements():
    terms = [
        Terms(days_between_calls=7),
        minimum(1e5, their_threshold=1e6, our_threshold=1e6),
        minimum(5e6),
        Terms(their_minimum_transfer=2e5, days_between_calls=7),
    ]
    names = [f"set {number}" for number in range(len(terms))]
    agreements = dict(zip(names, map(agreement_of, terms), strict=True))
    trades = [replace(SWAP, netting_set=name) for name in names]
    experiment = experiment_in(ONE, trades, 2048, collateral=agreements, **PARTIES)
    together = xs.run(experiment)["risk"]
    for name in names:
        alone = xs.run(experiment, only=[name])["risk"]["value"]
        assert_close(together.query("netting_set == @name")["value"], alone, 1e-3)


@pytest.mark.parametrize("scale", [1e-6, 1e7])
def test_the_unit_of_money_does_not_matter(scale):
    def cva(unit):
        trades = [replace(SWAP, notional=unit * SWAP.notional)]
        agreement = agreement_of(minimum(6e5 * unit, our_threshold=math.inf))
        return xs.run(experiment_in(ONE, trades, 2048, collateral=agreement, **PARTIES)).cva / unit

    assert cva(scale) == pytest.approx(cva(1), rel=1e-3)


def deltas_of_cva(trades, terms, seed=1):
    """With CVA itself."""
    keys = PARTIES | {"collateral": agreement_of(terms), "sensitivities_by_date": False}
    results = xs.run(experiment_in(ONE, trades, 4096, seed, **keys))
    return risks_of(results, "cva", "rate"), results.cva


def test_a_small_minimum_adds_little_to_the_risks_of_wide_thresholds_and_to_their_noise():
    option = xs.Bermudan(xs.Swap("receiver", 2e7, 0.03, 1, 6, 1), [1, 2, 3, 4])
    trades, wide = [xs.Swap("payer", 1e8, 0.033, 0, 6, 1), option], 4e6
    (ours, _), (plain, _) = (
        deltas_of_cva(trades, minimum(each, their_threshold=wide, our_threshold=wide))
        for each in (1e5, 0)
    )
    assert_close(ours.value, plain.value, 0.02)
    assert ours.stderr.max() < 3 * plain.stderr.max()


def test_an_option_whose_hedge_turns_its_delta_has_quiet_risks_under_a_minimum():
    option = xs.Bermudan(xs.Swap("payer", 1e8, 0.033, 1, 5, 1), [1])
    trades = [option, xs.Swap("receiver", 2e7, 0.03, 0, 5, 2)]
    terms = minimum(5e5, their_threshold=1e6, our_threshold=1e6)
    runs = [deltas_of_cva(trades, terms, seed) for seed in range(4)]
    per_basis_point = [1e-4 * deltas.stderr.max() / cva for deltas, cva in runs]
    assert np.mean(per_basis_point) < 0.005


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("par swap", Terms(days_between_calls=30)),
        ("par swap", Terms(days_between_calls=7, our_threshold=math.inf)),
        ("caplet", Terms(days_between_calls=30)),
        ("two currencies", Terms(days_between_calls=7, currency="USD", balance=1e6)),
    ],
)
def test_without_a_minimum_the_risks_between_calls_are_those_of_close_reruns(name, terms):
    market, trades, _ = BOOKS[name]

    def results(size, **settings):
        moved = market.bumped("EUR", "zero_rates", np.array([0, size, 0]))
        keys = PARTIES | settings | {"sensitivities_by_date": False}
        return xs.run(experiment_in(moved, trades, 2048, collateral=agreement_of(terms), **keys))

    ours, up, down = results(0), results(2e-5, risks=()), results(-2e-5, risks=())
    for measure in "cva", "dva", "fca":
        deltas = risks_of(ours, measure, "rate").value
        slope = (getattr(up, measure) - getattr(down, measure)) / 4e-5
        assert deltas[1] == pytest.approx(slope, abs=0.02 * np.abs(deltas).max())


def test_collateral_just_over_the_minimum_has_the_delta_of_its_own_side():
    """Just under the minimum, it could not be returned once the swap turns against us."""
    terms = minimum(1e6, our_threshold=math.inf)
    near_par = replace(SWAP, maturity=6, fixed_rate=0.03)
    value, unit = (
        xs.present_value(each, experiment_of("par swap", terms))
        for each in (near_par, replace(near_par, fixed_rate=0.04))
    )
    swap = replace(near_par, fixed_rate=0.03 + 0.01 * (1.2e6 - value) / (unit - value))

    def results(size, **settings):
        moved = ONE.bumped("EUR", "zero_rates", np.array([0, 0, size]))
        keys = PARTIES | settings | {"sensitivities_by_date": False}
        return xs.run(experiment_in(moved, [swap], 16_384, collateral=agreement_of(terms), **keys))

    slope = (results(1e-4, risks=()).dva - results(-1e-4, risks=()).dva) / 2e-4
    assert_near(risks_of(results(0), "dva", "rate")[[2]], [slope], 0.05)


@pytest.mark.parametrize("terms", [minimum(1e4), minimum(1e4, their_threshold=1e5)])
def test_trades_that_cancel_have_no_adjustments_under_a_minimum(terms):
    trades = [SWAP, replace(SWAP, side="receiver")]
    results = xs.run(experiment_in(ONE, trades, 2048, collateral=agreement_of(terms), **PARTIES))
    assert (results.cva, results.dva) == pytest.approx((0, 0), abs=1e-3)
    assert results.risk["value"].abs().max() < 1e-3


def assert_the_risk_of_reruns(results, bump, risk, measures):
    """`results(size, **settings)` moves the last quote. A large error would excuse anything."""
    ours, up, down = results(0), results(bump, risks=()), results(-bump, risks=())
    for measure in measures:
        found = risks_of(ours, measure, risk)[[-1]]
        slope = (getattr(up, measure) - getattr(down, measure)) / (2 * bump)
        assert_near(found, [slope], 0.02)
        assert found.stderr[0] < 0.12 * abs(slope)


@pytest.mark.parametrize(
    ("trade", "terms", "measures"),
    [
        (xs.Bermudan(xs.Swap("payer", 1e8, 0.037, 0.5, 5.5, 1), [0.5]), minimum(1e6), ["cva"]),
        (xs.Bermudan(xs.Swap("payer", 1e8, 0.04, 1, 6, 1), [1]), minimum(5e5), ["dva"]),
        (xs.Cap("cap", 4e8, 0.03, 3, 4, 1), minimum(5e5, days_between_calls=30), ["cva"]),
        (
            xs.Swap("payer", 1e8, 0.02, 0, 5, 2),
            minimum(5e5, their_threshold=2e6, our_threshold=2e6, rounding=1e5),
            ["cva", "dva"],
        ),
    ],
    ids=["exercise", "collateral left by a lapse", "fixed caplet", "rounding"],
)
def test_the_deltas_know_what_the_calls_remember(trade, terms, measures):
    def results(size, **settings):
        moved = ONE.bumped("EUR", "zero_rates", np.array([0, 0, size]))
        keys = PARTIES | settings | {"sensitivities_by_date": False}
        return xs.run(experiment_in(moved, [trade], 16_384, collateral=agreement_of(terms), **keys))

    # Collateral that a lapse leaves over makes DVA ripple, so its rerun must stay close.
    assert_the_risk_of_reruns(results, 1e-4 if measures == ["dva"] else 3e-4, "rate", measures)


def test_under_thresholds_and_a_minimum_a_late_expiry_has_its_vega():
    def results(size, **settings):
        swaptions = xs.SwaptionQuotes([1, 2, 4], [4, 3, 1], [0.009, 0.0095, 0.009 + size])
        keys = PARTIES | settings | {"sensitivities_by_date": False}
        keys["model"] = xs.calibrate(swaptions, quotes_of(EUR), 0.03)
        return xs.run(experiment_in(ONE, [swap], 131_072, collateral=agreement, **keys))

    swap = xs.Swap("payer", 1e7, 0.02, 0, 5, 1)
    agreement = agreement_of(minimum(1e5, their_threshold=2e5, our_threshold=2e5))
    assert_the_risk_of_reruns(results, 1e-3, "volatility", ["cva"])


@pytest.mark.parametrize("days", [1, 7])
def test_under_a_minimum_a_coupon_moves_the_exposure_on_its_own_date(days):
    def results(size, **settings):
        moved = ONE.bumped("EUR", "zero_rates", np.array([size, 0, 0]))
        keys = settings | {"collateral": agreement_of(minimum(1e6, days_between_calls=days))}
        return xs.run(experiment_in(moved, [swap], 16_384, dates_per_year=4, **keys))

    swap, coupons = xs.Swap("payer", 1e8, 0.025, 0, 3, 4), np.array([0.25, 0.5, 0.75, 1])
    up, down = (on_times(results(h, risks=()).exposure, coupons, "ee")[0] for h in (2e-3, -2e-3))
    ours = by_time(results(0), "sensitivities", coupons)[0]
    assert_near(ours, (up - down) / 4e-3, 0.03)


def test_one_of_many_payments_moves_the_exposure_on_its_own_date():
    def results(size, **settings):
        moved = ONE.bumped("EUR", "zero_rates", np.array([size, 0, 0]))
        keys = settings | {"collateral": agreement_of(minimum(1e6))}
        return xs.run(experiment_in(moved, [swap, *small], 16_384, dates_per_year=4, **keys))

    swap, coupons = xs.Swap("payer", 1e8, 0.025, 0, 4, 4), np.array([0.25, 0.5, 0.75, 1])
    small = [xs.Swap("payer", 1e4, 0.03, n / 365, 4 + n / 365, 12) for n in (5, 12, 19)]
    up, down = (on_times(results(h, risks=()).exposure, coupons, "ee")[0] for h in (2e-3, -2e-3))
    assert_near(by_time(results(0), "sensitivities", coupons)[0], (up - down) / 4e-3, 0.1)


@pytest.mark.parametrize("days_between_calls", [1, 7])
def test_a_small_swap_keeps_its_deltas_once_a_large_forward_has_ended(days_between_calls):
    trades = [
        xs.FxForward("USD", 3e8, "EUR", 2.67e8, 60 * DAY),
        xs.Swap("payer", 1e6, 0.03, 0, 5, 1),
    ]
    agreement = agreement_of(minimum(1e5, days_between_calls=days_between_calls))
    keys = PARTIES | {"collateral": agreement, "sensitivities_by_date": False}
    experiment = experiment_in(TWO, trades, 32768, **keys)
    deltas = xs.run(experiment).risk.query("measure == 'cva' and curve == 'EUR' and tenor == '6Y'")
    up, down = (
        xs.run(replace(xs.moved(experiment, rates={"EUR": {"6Y": move}}), risks=())).cva
        for move in ("+3bp", "-3bp")
    )
    assert deltas["stderr"].item() < 0.25 * abs(up - down) / 6
    assert deltas["value"].item() == pytest.approx((up - down) / 6, abs=3 * deltas["stderr"].item())


@pytest.mark.parametrize("terms", [minimum(5e5), minimum(2.5e5, our_threshold=math.inf)])
def test_a_set_that_stands_still_today_has_its_deltas(terms):
    dollars = xs.SwapLeg("receive", 2e6, 0.5, 2, 2, currency="USD", exchange="both")
    euros = xs.SwapLeg("pay", 1.8e6, 0.5, 2, 2, currency="EUR", exchange="both")
    keys = PARTIES | {"collateral": agreement_of(terms), "risks": ("fx",)}
    experiment = experiment_in(TWO, [xs.LegSwap([dollars, euros])], **keys)
    up, down = (xs.run(xs.moved(experiment, fx={"USD": move})).dva for move in ("+1%", "-1%"))
    delta = xs.run(experiment).risk.query("measure == 'dva'")["value"].item()
    assert delta == pytest.approx((up - down) / 2, rel=0.1)


def test_just_inside_a_threshold_a_rounding_gives_todays_collateral_no_risk():
    swap = replace(SWAP, notional=5e7, fixed_rate=0.02)
    threshold = xs.present_value(swap, experiment_in(ONE, [swap])) + 3e4
    terms = minimum(5e5, rounding=1e5, their_threshold=threshold, our_threshold=1e6)
    experiment = experiment_in(ONE, [swap], collateral=agreement_of(terms), **PARTIES)
    up, down = (xs.run(xs.moved(experiment, rates=move)).cva for move in ("+2bp", "-2bp"))
    deltas = xs.run(experiment).risk.query("measure == 'cva' and risk == 'rate'")["value"]
    assert deltas.sum() == pytest.approx((up - down) / 4, rel=0.04)


@pytest.mark.parametrize("terms", [minimum(1e5), minimum(1e5, our_threshold=math.inf)])
def test_todays_collateral_takes_all_of_todays_move_out_of_the_gap(terms):
    option = xs.Bermudan(replace(SWAP, start=1, notional=2e7), [1])
    deltas = []
    for each in terms, replace(terms, their_minimum_transfer=0, our_minimum_transfer=0):
        experiment = experiment_in(ONE, [option], 4096, collateral=agreement_of(each))
        experiment = replace(experiment, simulation=replace(experiment.simulation, horizon=0.1))
        deltas.append(xs.run(experiment).sensitivities.query("time == 0")["value"].to_numpy())
    assert_close(*deltas, 0.01)


def test_a_swaption_in_many_tickets_has_the_risks_of_one():
    def deltas(count):
        ticket = xs.Bermudan(xs.Swap("payer", 1e8 / count, 0.033, 1, 3, 1), [1])
        return deltas_of_cva([ticket] * count, minimum(1e6))[0].value

    assert_close(deltas(20), deltas(1), 0.03)


@pytest.mark.parametrize("risk", ["credit", "fx", "volatility"])
def test_under_a_minimum_a_kind_of_risk_may_have_no_quotes(risk):
    experiment = experiment_of("physical swaption", minimum(3e5), paths=512)
    ours, every = xs.run(replace(experiment, risks=(risk,))), xs.run(experiment)
    assert_close(ours.allocation["value"], every.allocation["value"], 1e-4)


def test_under_a_minimum_a_swap_and_the_right_to_call_most_of_it_have_their_shares():
    """Once it is called, little volatility is left to tell whose the past moves were.

    On these paths a share has an error of about 3.5% of the larger.
    """

    def results(factors, paths=65_536, **settings):
        option = xs.Bermudan(xs.Swap("payer", 9e7 * factors[0], 0.033, 1, 3, 1), [1])
        trades = [option, xs.Swap("receiver", 1e8 * factors[1], 0.033, 0, 3, 1)]
        keys = PARTIES | settings | {"sensitivities_by_date": False}
        return xs.run(experiment_in(ONE, trades, paths, collateral=agreement, **keys))

    agreement = agreement_of(minimum(1e6))
    ours = results([1, 1], 262_144)
    ups, downs = ([results(1 + s * h, risks=()).cva for h in 0.03 * np.eye(2)] for s in (1, -1))
    slopes = np.subtract(ups, downs) / 0.06
    truth = slopes + (ours.cva - slopes.sum()) * np.abs(slopes) / np.abs(slopes).sum()
    assert_close(ours.allocation.query("measure == 'cva'")["value"], truth, 0.12)
