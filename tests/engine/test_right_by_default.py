"""The default method on books that are easy to get wrong, against reruns and closed forms."""

import warnings
from dataclasses import replace
from datetime import date
from functools import partial

import brute_force
import numpy as np
import pandas as pd
import pytest
from editable_books import BOOKS, BP, SPOT
from markets import assert_close
from result_tables import Estimate, assert_near, exposure_of, on_times, run_on
from scipy.special import ndtr, ndtri
from textbook.exposure import OnDate
from textbook.trades import black, pieces_of
from textbook_cases import (
    BORROWING,
    EUR,
    LENDING,
    ONE,
    TWO,
    USD,
    experiment_in,
    gauss_times,
    true_measures,
)

import xvasens as xs

ADJUSTMENTS = ["cva", "dva", "fca", "fba", "fva"]
HAZARD, LOSS = 0.03, 0.6
PARTIES = {
    "credit": xs.Credit(LOSS, curve=xs.Hazards([60], [HAZARD])),
    "own_credit": xs.Credit(0.5, curve=xs.Hazards([60], [0.01])),
    "funding": xs.Funding(BORROWING, LENDING),
}
JUST = 1e-6
pytestmark = pytest.mark.filterwarnings("error::xvasens.ResultWarning")


def adjustments(experiment):
    return xs.run(experiment).measures[ADJUSTMENTS].iloc[0]


def by_quote(results):
    return results.risk.fillna({"tenor": ""}).set_index(["measure", "risk", "curve", "tenor"])


def default_losses(times, lengths):
    return LOSS * HAZARD * np.exp(-HAZARD * times) * lengths


# Risks and hedges


@pytest.mark.parametrize("name", BOOKS)
def test_every_risk_is_the_central_difference_of_reruns_on_edited_files(name, tmp_path):
    book = BOOKS[name]
    risks = by_quote(xs.run(book.load(tmp_path)))
    reruns = {key: book.central_difference(tmp_path, key, adjustments) for key in book.quotes()}
    truth = pd.Series({(m, *key): reruns[key][m] for key in reruns for m in ADJUSTMENTS})
    assert set(risks.index) <= set(truth.index)

    # A row that is left out, such as CVA's for our own credit, must be 0.
    table = risks[["value", "stderr"]].reindex(truth.index, fill_value=0.0).assign(truth=truth)
    largest = truth.abs().groupby(level=[0, 1]).transform("max")
    allowed = np.maximum(3 * table["stderr"], 0.01 * largest) + 1e-4
    wrong = table[~((table["value"] - truth).abs() <= allowed)]
    assert wrong.empty, wrong.to_string()
    assert (table["stderr"] <= 0.25 * largest + 1e-4).all()


def test_on_a_flat_curve_the_credit_risks_add_up_to_a_parallel_move(tmp_path):
    book = BOOKS["flat spreads with wrong-way risk"]

    def cva(size):
        moved = book
        for tenor in book.market["theirs.csv"].quotes:
            moved = moved.moved(("credit", "counterparty", tenor), size)
        return xs.run(moved.load(tmp_path, risks="none")).cva

    rows = xs.run(book.load(tmp_path)).risk.query("measure == 'cva' and curve == 'counterparty'")
    assert rows["value"].sum() == pytest.approx((cva(BP) - cva(-BP)) / 2, rel=0.01)


def test_quoted_fx_volatility_leaves_an_options_cva_no_risk_to_swaptions(tmp_path):
    book = BOOKS["FX option on fitted volatilities"]
    option_alone = replace(book, trades={"fx": book.trades["fx"][:2]})
    vegas = xs.run(option_alone.load(tmp_path)).risk.query(
        "measure == 'cva' & risk == 'volatility'"
    )
    to_swaptions = vegas[vegas["curve"] != "EURUSD"]
    assert len(to_swaptions) == 2
    allowed = 3 * to_swaptions["stderr"] + 0.01 * vegas["value"].max()
    assert (to_swaptions["value"].abs() < allowed).all()


def hedges_value(book, notionals, experiment):
    """Of the quoted instruments as they are struck in the `book`, in the experiment's market."""
    spot, total = experiment.currencies["USD"].fx.spot, 0.0
    quotes = {table.curve: table.quotes for table in book.market.values() if table.risk == "rate"}
    for (risk, curve, tenor), notional in notionals.items():
        if risk == "fx":
            value = 1 - book.spot / spot
        elif curve == "EURUSD":
            sale = xs.FxForward("EUR", 1e6 / quotes[curve][tenor], "USD", 1e6, tenor)
            value = 1 / spot - 1 / book.spot + xs.present_value(sale, experiment) / 1e6
        else:
            swap = xs.Swap("payer", 1e6, quotes[curve][tenor], 0, tenor, 1, currency=curve)
            value = xs.present_value(swap, experiment) / 1e6
        total += notional * value
    return total


@pytest.mark.parametrize("measure", ["cva", "fva"])
@pytest.mark.parametrize(
    "name", ["cross-currency swap on FX forwards", "FX option on fitted volatilities"]
)
def test_all_hedges_together_leave_no_risk_to_rates_or_the_spot_rate(name, measure, tmp_path):
    book = BOOKS[name]
    rows = by_quote(xs.run(book.load(tmp_path))).loc[measure].query("risk in ['rate', 'fx']")
    assert SPOT in rows.index
    value_of = partial(hedges_value, book, rows["hedge_notional"])
    hedges = pd.Series([book.central_difference(tmp_path, key, value_of) for key in rows.index])
    for is_of_kind in (rows.index.get_level_values("risk") == kind for kind in ("rate", "fx")):
        assert_close(hedges[is_of_kind], rows["value"][is_of_kind], 0.002)


@pytest.mark.parametrize("on", ["JPY", "USD"])
def test_the_spot_hedge_offsets_the_basis_swap_too(on):
    fx = xs.Fx("USDJPY", 150, 0.09, basis={10: -0.007}, basis_on=on)
    experiment = xs.Experiment(
        currency="JPY",
        quotes=xs.Quotes([10], [0.015]),
        model=xs.HullWhite(0.03, 0.006),
        currencies={"USD": xs.Currency(xs.Quotes([10], [0.04]), xs.HullWhite(0.04, 0.009), fx)},
        other_correlations=0,
        credit=xs.Credit(LOSS, hazard=HAZARD),
        trades=[xs.FxForward("USD", 1e7, "JPY", 1.2e9, 10)],
        simulation=xs.Simulation(2048, dates_per_year=1),
    )
    rows = xs.run(experiment).risk.query("measure == 'cva' and curve == 'USDJPY'").set_index("risk")
    (other,) = {"JPY", "USD"} - {on}
    amounts = {"USD": 1e6, "JPY": 150e6}
    terms = 1e-5, 10, 4
    paid = xs.SwapLeg("pay", amounts[on], *terms, currency=on, spread=-0.007, exchange="both")
    received = xs.SwapLeg("receive", amounts[other], *terms, currency=other, exchange="both")
    up, down = (
        xs.present_value(xs.LegSwap([paid, received]), xs.moved(experiment, fx={"USDJPY": move}))
        for move in ("+1%", "-1%")
    )
    notionals = rows["hedge_notional"]
    hedged = notionals["rate"] * (up - down) / 2e6 + notionals["fx"] * 1.5
    assert hedged == pytest.approx(rows["value"]["fx"], rel=1e-3)


def test_risks_names_the_kinds_that_are_given_and_leaves_the_measures(tmp_path):
    book = BOOKS["swaps on fitted volatility and credit"]
    whole, some, none = (
        xs.run(book.load(tmp_path, **keys))
        for keys in ({}, {"risks": ["credit", "volatility"]}, {"risks": "none"})
    )
    assert set(some.risk["risk"]) == {"credit", "volatility"}
    assert_close(some.risk["value"], whole.risk.query("risk != 'rate'")["value"], 1e-6)
    assert "risk" not in none or none.risk.empty
    assert_close(
        none.measures[ADJUSTMENTS].to_numpy(), whole.measures[ADJUSTMENTS].to_numpy(), 1e-6
    )


def test_a_distressed_name_has_wrong_way_risk_too():
    def cva(**process):
        curve = xs.CdsSpreads([1, 3], [0.75, 0.75], xs.build_curve(experiment.quotes))
        return xs.run(replace(experiment, credit=xs.Credit(0.6, curve=curve, **process))).cva

    experiment = experiment_in(ONE, [xs.Swap("payer", 1e6, 0.03, 0, 3, 1)])
    process = {"mean_reversion": 0.5, "volatility": 0.3}
    assert cva(**process, correlation=1e-3) == pytest.approx(cva(), rel=0.01)
    assert cva(**process, correlation=0.6) > 1.01 * cva()


# Integrals and peaks


@pytest.mark.parametrize(
    ("speed", "volatility", "years"), [(-0.045, 0.012, 60), (0.01, 0.15, 30)], ids=["long", "wild"]
)
def test_a_swap_that_no_low_polynomial_fits_has_the_cva_of_a_brute_force(speed, volatility, years):
    quotes, model = xs.Quotes([1, 10, 60], [0.02, 0.026, 0.028]), xs.HullWhite(speed, volatility)
    swap, curves = xs.Swap("payer", 1e6, 0.027, 0, years, 1), [xs.build_curve(quotes)]
    times, lengths = gauss_times(np.arange(years + 1.0), 3)
    profile = [brute_force.exposure([swap], model, curves, time, 11)[0] for time in times.tolist()]
    experiment = xs.Experiment(
        quotes=quotes,
        model=model,
        trades=[swap],
        credit=PARTIES["credit"],
        simulation=xs.Simulation(8192, dates_per_year=1),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xs.ResultWarning)
        results = xs.run(experiment)
    assert results.cva == pytest.approx(default_losses(times, lengths) @ profile, rel=0.005)
    assert results.epe == pytest.approx(lengths @ profile / years, rel=0.005)


def resetting_swap(per_year, years=2):
    reset = {"currency": "EUR", "reset_currency": "USD", "reset_notional": 1e7}
    dollars = xs.SwapLeg("receive", 1e7, 0, years, per_year, currency="USD", exchange="final")
    euros = xs.SwapLeg("pay", 1e7 * USD.spot, 0, years, per_year, exchange="final", **reset)
    return xs.LegSwap([dollars, euros], id="resetting")


def resetting_exposure(time, per_year):
    """Since its last reset the swap is an option to exchange two loans of the same worth."""
    start = np.floor(time * per_year) / per_year
    variance, _ = TWO.exchange_covariances("USD", "EUR", start, time, start + 1 / per_year)
    return 1e7 * USD.spot * USD.discount(start) * (2 * ndtr(np.sqrt(variance) / 2) - 1)


@pytest.mark.parametrize("per_year", [12, 4])
def test_a_swap_whose_notional_is_reset_on_the_monitoring_dates(per_year):
    times, lengths = gauss_times(np.arange(2 * per_year + 1) / per_year, 4)
    profile = np.array([resetting_exposure(time, per_year) for time in times])
    trades = [resetting_swap(per_year)]
    results = xs.run(
        experiment_in(TWO, trades, simulation=xs.Simulation(8192), pfe=[0.95], **PARTIES)
    )
    measures = results.measures.iloc[0]
    assert results.cva == pytest.approx(default_losses(times, lengths) @ profile, rel=0.005)
    assert results.epe == pytest.approx(lengths @ profile / 2, rel=0.005)

    ends = np.arange(1, 2 * per_year + 1) / per_year - JUST
    peak = max(resetting_exposure(time, per_year) for time in ends)
    assert measures["peak_ee"] == pytest.approx(peak, rel=0.015)
    assert 3.5 * peak < measures["peak_pfe"] < 5 * peak
    assert results.effective_epe > 0.85 * peak
    assert results.exposure["ee"].max() > 0.5 * peak


def test_near_hedges_under_collateral_whose_exposure_is_a_row_of_spikes():
    trades = [
        xs.Swap("payer", 1e6, 0.03, 0.2, 2.2, 2),
        xs.Swap("receiver", 1e6, 0.03, 0.23, 2.23, 2),
    ]
    experiment = experiment_in(ONE, trades, 32_768, collateral=xs.Collateral(), **PARTIES)
    results, truth = xs.run(experiment), true_measures(ONE, experiment, trades, 11)
    for measure in "epe", "cva", "dva":
        assert getattr(results, measure) == pytest.approx(truth[measure], rel=0.005), measure


def test_the_standard_error_of_cva_covers_its_error_over_seeds():
    trades = [xs.Swap("payer", 1e6, 0.03, 0.15, 2.15, 1)]
    agreement = xs.Collateral(their_threshold=5000, our_threshold=2000)
    experiments = [
        experiment_in(ONE, trades, 1024, seed, collateral=agreement, **PARTIES)
        for seed in range(12)
    ]
    truth = true_measures(ONE, experiments[0], trades, 14)["cva"]
    runs = pd.concat([xs.run(each).measures for each in experiments])
    assert 0.4 < np.sqrt(np.mean(((runs["cva"] - truth) / runs["cva_stderr"]) ** 2)) < 2.2


def forward_law(forward, time):
    """Today's values of its two payments, and the deviation of their ratio's logarithm."""
    variance, _ = TWO.exchange_covariances("USD", "EUR", 0, time, forward.maturity)
    bought = forward.buy_amount * USD.spot * USD.discount(forward.maturity)
    return bought, forward.sell_amount * EUR.discount(forward.maturity), np.sqrt(variance)


@pytest.mark.parametrize(
    ("maturity", "dates"),
    [
        (1 / 12, {}),
        (1 / 12, {"dates_per_year": 100}),
        (0.25, {"dates_per_year": 1}),
        (0.25, {"horizon": 2}),
    ],
)
def test_a_short_fx_forward_has_blacks_peaks_and_effective_epe_on_any_dates(maturity, dates):
    forward = xs.FxForward("USD", 1e7, "EUR", 9e6, maturity)
    times, lengths = gauss_times(np.array([0, maturity]), 12)
    # Its EE only grows, and Basel's average ends with the last trade.
    profile = [black(*forward_law(forward, time)) / EUR.discount(time) for time in times]
    bought, sold, deviation = forward_law(forward, maturity)
    highest = bought * np.exp(ndtri(0.95) * deviation - deviation**2 / 2) - sold

    simulation = xs.Simulation(32_768, **dates)
    results = xs.run(experiment_in(TWO, [forward], simulation=simulation, pfe=[0.95]))
    measures = results.measures.iloc[0]
    assert results.effective_epe == pytest.approx(lengths @ profile / maturity, rel=0.01)
    assert measures["peak_ee"] == pytest.approx(black(bought, sold, deviation), rel=0.01)
    assert measures["peak_pfe"] == pytest.approx(highest / EUR.discount(maturity), rel=0.02)
    if not dates:
        assert results.exposure["ee"].max() > 0.7 * measures["peak_ee"]
        assert results["potential_exposure"]["pfe"].max() > 0.7 * measures["peak_pfe"]


@pytest.mark.parametrize("dates_per_year", [0.5, 4, 12])
def test_a_swaps_peaks_and_effective_epe_do_not_depend_on_the_dates(dates_per_year):
    swap = xs.Swap("payer", 1e6, 0.028, 0.13, 2.13, 2)
    payments = np.array([0.63, 1.13, 1.63, 2.13])
    first_year, lengths = gauss_times(np.array([0, 0.13, 0.63, 0.8, 1]), 5)
    times = np.sort([*first_year, *(payments - JUST), *(payments[:-1] + JUST)])
    dates = [OnDate(ONE, pieces_of(swap), time, power=14) for time in times]
    exposures = np.array([each.exposures(None)[0] for each in dates])
    running_peak = np.maximum.accumulate(exposures / EUR.discount(times))
    highest = max(np.quantile(each.at_risk(None), 0.95) for each in dates)

    results = xs.run(experiment_in(ONE, [swap], dates_per_year=dates_per_year, pfe=[0.95]))
    measures = results.measures.iloc[0]
    effective = lengths @ running_peak[np.isin(times, first_year)]
    assert results.effective_epe == pytest.approx(effective, rel=0.005)
    assert measures["peak_ee"] == pytest.approx(exposures.max(), rel=0.005)
    assert measures["peak_pfe"] == pytest.approx(highest, rel=0.01)


def test_the_totals_epe_is_that_of_the_totals_profile():
    swaps = [xs.Swap("payer", 1e6, 0.02, 0, years, 1, netting_set=f"{years}Y") for years in (1, 5)]
    epe = xs.run(experiment_in(ONE, swaps)).measures.set_index("netting_set")["epe"]
    alone = [xs.run(experiment_in(ONE, [swap])).epe for swap in swaps]
    assert [epe["1Y"], epe["5Y"]] == pytest.approx(alone, rel=1e-3)
    assert epe["total"] == pytest.approx((1 * alone[0] + 5 * alone[1]) / 5, rel=1e-3)


# Potential exposure


def potential(results, times):
    table = results["potential_exposure"]
    return Estimate(on_times(table, times, "pfe"), on_times(table, times, "stderr"))


def test_an_fx_forwards_pfe_is_lognormal_within_its_standard_errors():
    still = replace(TWO, currencies=tuple(replace(c, volatility=0.0) for c in TWO.currencies))
    forward, levels = xs.FxForward("USD", 1e7, "EUR", 9e6, 1), [0.95, 0.99, 0.999]
    times = np.array([0.25, 0.5, 0.75])
    deviations = USD.fx_volatility * np.sqrt(times)
    growth = np.exp(np.outer(ndtri(levels), deviations) - deviations**2 / 2)
    truth = (1e7 * USD.spot * USD.discount(1) * growth - 9e6 * EUR.discount(1)) / EUR.discount(
        times
    )

    scores = []
    for seed in range(6):
        experiment = experiment_in(still, [forward], 16_384, seed, 4, pfe=levels)
        ours = potential(xs.run(experiment), times)
        # Four standard errors of as many plain paths.
        assert (np.abs(ours.value / truth - 1).max(axis=1) < [0.04, 0.05, 0.1]).all()
        assert (ours.stderr / truth).max() < 0.04
        scores.append((ours.value - truth) / (ours.stderr + 1e-4 * truth))
    assert np.sqrt(np.mean(np.square(scores))) < 2


def test_a_duration_neutral_book_under_collateral_whose_move_is_far_from_normal():
    long = xs.Swap("payer", 1e7, 0.033, 0, 6, 2)

    def move(swap):
        return OnDate(ONE, pieces_of(swap), 0.0, agreement.margin_period).at_risk(agreement).std()

    agreement, short = xs.Collateral(), xs.Swap("receiver", 1e7, 0.03, 0, 3, 2)
    trades = [long, replace(short, notional=1e7 * move(long) / move(short))]
    pieces, times, levels = [p for t in trades for p in pieces_of(t)], [0, 1 / 12], [0.95, 0.99]
    dates = [OnDate(ONE, pieces, time, agreement.margin_period, 17) for time in times]
    with pytest.warns(xs.ResultWarning, match="slope of a curve"):
        results = run_on(
            times, experiment_in(ONE, trades, 16_384, collateral=agreement, pfe=levels)
        )

    exposures = np.array([each.exposures(agreement)[0] for each in dates])
    assert_near(exposure_of(results, times)[0], exposures, 0.01, size=exposures)
    quantiles = np.transpose([np.quantile(each.at_risk(agreement), levels) for each in dates])
    assert_close(on_times(results["potential_exposure"], times, "pfe") / quantiles, 1, 0.05)
    assert_near(potential(results, times), quantiles, 0.01, size=quantiles)


# Trades and netting sets


def scaled(trade, factor):
    if isinstance(trade, xs.Bermudan):
        return replace(trade, swap=scaled(trade.swap, factor))
    if isinstance(trade, xs.FxForward | xs.FxOption):
        amounts = {name: factor * getattr(trade, name) for name in ("buy_amount", "sell_amount")}
        return replace(trade, **amounts)
    return replace(trade, notional=factor * trade.notional)


CALLABLE = [
    xs.Swap("receiver", 1e7, 0.03, 0, 4, 1),
    xs.Bermudan(xs.Swap("payer", 1e7, 0.03, 1, 4, 1), [1, 2]),
]
MIXED = [
    xs.Swap("payer", 1e7, 0.04, 0, 3, 1, currency="USD"),
    xs.FxForward("USD", 1e6, "EUR", 8.7e5, 2.3),
    xs.FxOption("EUR", 1.8e6, "USD", 2e6, 1.6, long_short="short"),
    xs.Cap("cap", 8e6, 0.03, 0, 3, 2),
]


def shares_and_slopes(market, trades, agreement, nearby=None):
    """The allocation, and the central differences in each size of these trades, or of `nearby`."""

    def results(book, **settings):
        return xs.run(
            experiment_in(market, book, 4096, collateral=agreement, **PARTIES, **settings)
        )

    def rerun(position, factor):
        book = [scaled(t, factor) if k == position else t for k, t in enumerate(nearby or trades)]
        return results(book, risks=()).measures[["cva", "dva", "epe"]].iloc[0]

    slopes = [(rerun(k, 1.002) - rerun(k, 0.998)) / 0.004 for k in range(len(trades))]
    shares = results(trades).allocation.groupby("measure")["value"]
    return {name: (shares.get_group(name), [s[name] for s in slopes]) for name in slopes[0].index}


@pytest.mark.parametrize("agreement", [None, xs.Collateral()], ids=["unsecured", "secured"])
def test_a_share_is_the_central_difference_in_the_trades_size(agreement):
    for shares, slopes in shares_and_slopes(TWO, MIXED, agreement).values():
        assert_close(shares, slopes, 0.01)


def test_paths_on_which_a_swap_was_called_count_for_nothing_in_its_share():
    """There the set is worth exactly 0. With a basis point less, they are out of the money."""
    nearby = [replace(CALLABLE[0], fixed_rate=0.0299), CALLABLE[1]]
    found = shares_and_slopes(ONE, CALLABLE, None, nearby)
    assert_close(*found["cva"], 0.03)
    assert_close(*found["epe"], 0.03)


def test_pseudo_random_paths_are_taken_if_asked_for_and_agree_within_their_error():
    sobol = experiment_in(TWO, MIXED, 4096, risks=(), **PARTIES)
    plain = replace(sobol, simulation=replace(sobol.simulation, sampling="pseudo_random"))
    ours, truth = (xs.run(each).measures.iloc[0] for each in (plain, sobol))
    assert ours["cva_stderr"] > 2 * truth["cva_stderr"]
    assert ours["cva"] == pytest.approx(truth["cva"], abs=4 * ours["cva_stderr"])


RESET = {"reset_currency": "EUR", "reset_notional": 9e6, "exchange": "both"}
RESETTING_LEG = xs.SwapLeg("receive", 1e7, 0.5, 4.5, 2, currency="USD", fixed_rate=0.04, **RESET)


@pytest.mark.parametrize(
    "trade",
    [RESETTING_LEG, CALLABLE[1], *MIXED],
    ids=["resetting leg", "Bermudan", "swap", "FX forward", "FX option", "cap"],
)
def test_a_trade_has_one_value_in_every_table(trade):
    experiment = experiment_in(TWO, [trade], 256)
    results, start = xs.run(experiment), OnDate(TWO, [], 0.0).paths
    truth = sum(piece.value(start, 0.0, 0.0) for piece in pieces_of(trade))[0]
    today = [exposure_of(results, [0], negative).value[0, 0] for negative in (False, True)]
    values = [
        xs.present_value(experiment.trades[0], experiment),
        results["trades_as_read"]["present_value"].sum(),
        sum(today),
    ]
    if isinstance(trade, xs.SwapLeg | xs.Swap):
        values.append(results["cashflows"]["present_value"].sum())
    assert results.present_value == pytest.approx(truth, rel=2e-4)
    assert values == pytest.approx([results.present_value] * len(values), rel=1e-6)


def small_bank():
    sets = {"Alpha": CALLABLE, "Beta": MIXED[:2], "Gamma": CALLABLE[:1], "Delta": MIXED[3:]}
    trades = [
        replace(trade, netting_set=name, id=f"{name}{number}")
        for name, trades in sets.items()
        for number, trade in enumerate(trades)
    ]
    collateral = {"Beta": xs.Collateral(their_threshold=5e4), "Delta": xs.Collateral()}
    return experiment_in(TWO, trades, 2048, collateral=collateral, pfe=[0.95], **PARTIES)


def assert_same_sets(ours, whole, names):
    for table in "measures", "risk", "allocation", "exposure", "potential_exposure":
        for name in names:
            own, expected = (
                each[table][each[table]["netting_set"] == name].reset_index(drop=True)
                for each in (ours, whole)
            )
            assert len(expected)
            pd.testing.assert_frame_equal(own, expected, rtol=1e-5, atol=1e-4, obj=table)


@pytest.mark.parametrize("names", [["Beta", "Delta"], ["Delta", "Gamma"]])
def test_only_gives_those_sets_with_the_numbers_of_the_whole_run(names):
    some = xs.run(small_bank(), only=names)
    assert set(some.measures["netting_set"]) - {"total"} == set(names)
    assert_same_sets(some, xs.run(small_bank()), names)


def test_only_refuses_a_name_that_matches_nothing():
    with pytest.raises(xs.InputError, match="Alfa"):
        xs.run(small_bank(), only=["Alfa"])


def test_two_cores_give_the_numbers_of_one():
    names = ["Alpha", "Beta", "Gamma", "Delta"]
    assert_same_sets(xs.run(small_bank(), cores=2), xs.run(small_bank()), names)


# Trades that are fixed before they are paid

TODAY = date(2026, 6, 15)


def test_an_fra_stops_moving_on_its_fixing_date():
    terms = 1e7, 0.023, date(2026, 6, 22), date(2026, 12, 22)
    quotes = xs.Quotes(["6M", "2Y"], [0.023, 0.023], index="EURIBOR6M")
    market = {"today": TODAY, "quotes": quotes, "model": xs.HullWhite(0.03, 0.008), "risks": ()}
    fra = xs.run(xs.Experiment(trades=[xs.Fra("payer", *terms, index="EURIBOR6M")], **market))
    caplet = xs.Cap("cap", *terms, 2, index="EURIBOR6M")
    value = xs.present_value(caplet, xs.Experiment(trades=[caplet], **market))
    assert fra.peak_ee == pytest.approx(value, rel=1e-3)


@pytest.mark.parametrize(
    "option",
    [
        xs.FxOption("USD", 1e7, "EUR", 9e6, 8 / 365, expiry=3 / 365, settlement_currency="USD"),
        xs.Bermudan(xs.Swap("payer", 1e8, 0.03, 8 / 365, 10, 1), [8 / 365], settlement="cash"),
    ],
    ids=["fx", "swaption"],
)
def test_a_bought_option_that_is_paid_in_cash_loses_its_value_on_default(option):
    credit = xs.Credit(0.6, hazard=0.02)
    results = xs.run(experiment_in(TWO, [option], credit=credit, own_credit=credit, risks=()))
    loss = 0.6 * results.present_value * -np.expm1(-0.02 * 8 / 365)
    assert results.cva == pytest.approx(loss, rel=0.005, abs=3 * results.cva_stderr)
    assert results.dva < 1e-4 * loss


def test_near_an_exercise_boundary_the_small_side_of_the_exposure_is_not_lost():
    swap = xs.Swap("payer", 1e6, 0.03, 1, 6, 1)
    experiment = experiment_in(ONE, [xs.Bermudan(swap, [1, 2])], 65_536, risks=(), **PARTIES)
    ours = xs.run(experiment).measures.iloc[0]
    truth = xs.run(replace(experiment, methods={"reference": xs.Reference()}))
    assert ours["dva"] == pytest.approx(truth.dva, abs=0.005 * truth.dva + 2 * ours["dva_stderr"])
