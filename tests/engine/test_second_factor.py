"""G2++, against QuantLib's engines and a grid of the two states."""

import warnings
from dataclasses import astuple, replace
from datetime import date
from itertools import product

import numpy as np
import pytest
import QuantLib as ql
import quantlib_market
from editable_books import BOOKS, BOTH, FITTED, FX, SWAPS, Book, rates, swaptions, with_dollars
from markets import assert_close
from result_tables import assert_near, exposure_of, on_times, risks_of, run_on
from scipy.special import ndtr, ndtri
from textbook_cases import gauss_times
from two_factors import TwoFactors

import xvasens as xs

QUOTES = xs.Quotes([1, 2, 5, 10], [0.021, 0.023, 0.026, 0.029], 1, "log_linear_discount")
LONG_QUOTES = xs.Quotes([1, 5, 10, 30], [0.021, 0.026, 0.029, 0.028], 1, "log_linear_discount")
SPEED, VOLATILITY, SECOND_SPEED, RATIO, CORRELATION = 0.03, 0.009, 0.35, 1.15, -0.6
HAZARD = 0.02
CREDIT = xs.Credit(0.6, curve=xs.Hazards([10], [HAZARD]))
SWAP = xs.Swap("payer", 1e6, 0.029, 0, 10, 1)
STEEPENER = [SWAP, xs.Swap("receiver", 1.85e6, 0.026, 0, 5, 1)]
BUTTERFLY = [
    replace(SWAP, notional=5e5),
    xs.Swap("receiver", 1.85e6, 0.026, 0, 5, 1),
    xs.Swap("payer", 2.2e6, 0.023, 0, 2, 1),
]


def model(ratio=RATIO):
    second = xs.SecondFactor(
        mean_reversion=SECOND_SPEED, volatility_ratio=ratio, correlation=CORRELATION
    )
    return xs.HullWhite(SPEED, VOLATILITY, second_factor=second)


def experiment_of(*trades, **settings):
    simulation = xs.Simulation(8192, dates_per_year=1)
    stated = {"quotes": QUOTES, "model": model(), "simulation": simulation}
    return xs.Experiment(trades=trades, **stated | settings)


def grid_on(quotes=QUOTES, ratio=RATIO):
    speeds, volatilities = (SPEED, SECOND_SPEED), (VOLATILITY, ratio * VOLATILITY)
    return TwoFactors(xs.build_curve(quotes).discount, speeds, volatilities, CORRELATION)


def quantlib_price(swap, dates):
    curve = quantlib_market.bootstrapped(QUOTES)
    g2 = ql.G2(curve, SPEED, VOLATILITY, SECOND_SPEED, RATIO * VOLATILITY, CORRELATION)
    option = quantlib_market.swaption(swap, curve, dates)
    if len(dates) == 1:
        option.setPricingEngine(ql.G2SwaptionEngine(g2, 8, 400))
    else:
        option.setPricingEngine(ql.FdG2SwaptionEngine(g2, 60, 121, 61))
    return option.NPV()


def test_the_grid_itself_has_quantlibs_swaptions_and_the_one_factor_reference():
    ours = [grid_on().exposures([SWAP], expiry)[0] for expiry in (1, 5)]
    assert ours == pytest.approx([quantlib_price(SWAP, [expiry]) for expiry in (1, 5)], rel=5e-4)
    times, one_factor = [0.5, 2.5], xs.HullWhite(SPEED, VOLATILITY)
    experiment = xs.Experiment(quotes=QUOTES, model=one_factor, trades=STEEPENER)
    reference = exposure_of(run_on(times, experiment, xs.Reference()), times).value[0]
    ours = [grid_on(ratio=0).exposures(STEEPENER, time)[0] for time in times]
    assert ours == pytest.approx(reference, rel=2e-3)


@pytest.mark.parametrize("side", ["payer", "receiver"])
@pytest.mark.parametrize(
    ("expiry", "maturity", "rate"), [(1, 3, 0.026), (2, 10, 0.025), (5, 10, 0.04)]
)
def test_a_european_has_the_price_of_quantlibs_g2_engine(side, expiry, maturity, rate):
    swap = xs.Swap(side, 1e6, rate, expiry, maturity, 1)
    option = xs.Bermudan(swap, [expiry])
    price = xs.present_value(option, experiment_of(option))
    assert price == pytest.approx(quantlib_price(swap, [expiry]), rel=1e-4)


@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_a_bermudan_has_the_finite_difference_price_and_keeps_it_until_it_may_be_exercised(side):
    swap, dates = xs.Swap(side, 1e6, 0.028, 1, 6, 1), [1, 2, 3, 4, 5]
    price, results = (
        quantlib_price(swap, dates),
        run_on([0.5, 1], experiment_of(xs.Bermudan(swap, dates))),
    )
    assert results.present_value == pytest.approx(price, rel=2e-3)
    assert_near(exposure_of(results, [0.5, 1])[0], [price, price], 2e-3)


def test_a_caplet_has_quantlibs_price():
    curve = quantlib_market.bootstrapped(QUOTES)
    g2 = ql.G2(curve, SPEED, VOLATILITY, SECOND_SPEED, RATIO * VOLATILITY, CORRELATION)
    price = 1e6 * 1.03 * g2.discountBondOption(ql.Option.Put, 1 / 1.03, 2, 3)
    results = run_on([1, 2.5], experiment_of(xs.Cap("cap", 1e6, 0.03, 2, 3, 1)))
    assert results.present_value == pytest.approx(price, rel=1e-4)
    assert_near(exposure_of(results, [1, 2.5])[0], [price, price], 2e-3)


@pytest.mark.parametrize("per_year", [4, 12])
def test_a_short_running_coupon_under_a_fast_factor_is_quantlibs_caplet(per_year):
    start, repaid = 1 - 1 / per_year, 1 + 0.021 / per_year
    g2 = ql.G2(quantlib_market.bootstrapped(QUOTES), SPEED, VOLATILITY, 3, 6 * VOLATILITY, -0.9)
    caplet = 1e6 * repaid * g2.discountBondOption(ql.Option.Put, 1 / repaid, start, 1)
    fast = xs.HullWhite(SPEED, VOLATILITY, second_factor=xs.SecondFactor(3, 6, -0.9))
    swap = xs.Swap("payer", 1e6, 0.021, 0, 1, per_year)
    results = run_on([0.95], experiment_of(swap, model=fast))
    assert_near(exposure_of(results, [0.95])[0], [caplet], 0.01)


@pytest.mark.parametrize("swaps", [[SWAP], STEEPENER, BUTTERFLY], ids=["swap", "slope", "fly"])
def test_exposures_are_those_of_the_grid_on_resets_and_between_them(swaps):
    times = [0.5, 1, 1.5, 3, 4.5, 7]
    truth = np.transpose([grid_on().exposures(swaps, time) for time in times])
    results = run_on(times, experiment_of(*swaps))
    for negative, side in zip((False, True), truth, strict=True):
        assert_near(exposure_of(results, times, negative)[0], side, 0.005, size=np.abs(side))


def test_a_curve_trades_sensitivities_are_those_of_the_grid():
    def truth(bump):
        grid = grid_on(replace(QUOTES, rates=np.add(QUOTES.rates, bump)))
        return np.array([grid.exposures(STEEPENER, time)[0] for time in (1, 3)])

    slopes = [(truth(bump) - truth(-bump)) / 2e-4 for bump in 1e-4 * np.eye(4)]
    assert_near(exposure_of(run_on([1, 3], experiment_of(*STEEPENER)), [1, 3])[1:], slopes, 0.01)


def test_a_curve_trades_cva_is_the_integral_of_the_grid():
    swaps = [xs.Swap("payer", 1e6, 0.025, 0, 4, 1), xs.Swap("receiver", 1.9e6, 0.023, 0, 2, 1)]
    times, lengths = gauss_times(np.arange(5.0), 4)
    profile = [grid_on().exposures(swaps, time)[0] for time in times]
    truth = 0.6 * HAZARD * np.exp(-HAZARD * times) * lengths @ profile
    assert xs.run(experiment_of(*swaps, credit=CREDIT)).cva == pytest.approx(truth, rel=0.005)


@pytest.mark.parametrize(
    ("trades", "settings", "share"),
    [
        ([SWAP], {}, 5e-4),
        ([SWAP], {"collateral": xs.Collateral(their_threshold=1e4)}, 0.01),
        ([xs.Bermudan(xs.Swap("payer", 1e6, 0.028, 1, 5, 1), [1, 2, 3])], {}, 0.01),
    ],
    ids=["swap", "collateral", "Bermudan"],
)
def test_a_second_factor_without_volatility_gives_the_one_factor_numbers(trades, settings, share):
    ours, truth = (
        xs.run(experiment_of(*trades, model=each, credit=CREDIT, **settings))
        for each in (model(ratio=0), xs.HullWhite(SPEED, VOLATILITY))
    )
    assert ours.present_value == pytest.approx(truth.present_value, rel=1e-4, abs=1e-4)
    assert ours.cva == pytest.approx(truth.cva, rel=share)
    times = [1, 2, 3, 4]
    assert_close(exposure_of(ours, times).value[0], exposure_of(truth, times).value[0], 2 * share)
    assert_near(risks_of(ours, "cva"), risks_of(truth, "cva").value, 2 * share)


@pytest.mark.parametrize("speed", [1, 4])
def test_a_fast_second_factor_on_a_long_book(speed):
    swap = xs.Swap("payer", 1e6, 0.029, 0, 30, 1)
    fast = xs.HullWhite(SPEED, VOLATILITY, second_factor=xs.SecondFactor(speed, 2, CORRELATION))
    grid = replace(grid_on(LONG_QUOTES, ratio=2), speeds=(SPEED, speed))
    results = run_on([1, 2], experiment_of(swap, quotes=LONG_QUOTES, model=fast, risks=()))
    truth = [grid.exposures([swap], time)[0] for time in (1, 2)]
    assert on_times(results["exposure"], [1, 2], "ee")[0] == pytest.approx(truth, rel=0.005)


def cap(time, rates, curve, model):
    value = np.zeros_like(rates)
    for fixing in (each for each in (2, 3) if each > time):
        cash = model.bond(curve, time, fixing, rates)
        bond = 1.03 * model.bond(curve, time, fixing + 1, rates)
        spread = np.sqrt(model.bond_variance(time, fixing, fixing + 1))
        moneyness = np.log(cash / bond) / spread + spread / 2
        value += cash * ndtr(moneyness) - bond * ndtr(moneyness - spread)
    return 1e6 * value


def test_a_users_cap_has_quantlibs_price_and_nets_with_the_built_in_one():
    curve = quantlib_market.bootstrapped(QUOTES)
    g2 = ql.G2(curve, SPEED, VOLATILITY, SECOND_SPEED, RATIO * VOLATILITY, CORRELATION)
    price = 1.03e6 * sum(g2.discountBondOption(ql.Option.Put, 1 / 1.03, t, t + 1) for t in (2, 3))
    own, times = xs.CustomProduct(cap, maturity=3), [0.5, 1, 1.5]
    alone = run_on(times, experiment_of(own, risks=()))
    assert alone.present_value == pytest.approx(price, rel=1e-6)
    assert on_times(alone["exposure"], times, "ee")[0] == pytest.approx([price] * 3, rel=5e-3)
    # Any error in one state would leave an exposure.
    sold = xs.Cap("cap", 1e6, 0.03, 2, 4, 1, long_short="short")
    netted = run_on(times, experiment_of(own, sold, risks=()))
    assert netted["exposure"]["ee"].max() < 5e-3 * price


def test_a_users_function_that_cannot_know_the_second_factor_is_refused():
    for function, cause in [
        (lambda time, rates, curve: rates, "needs a parameter `model`"),
        (lambda time, rates, curve, model: rates * model.loading(1), "use bond and bond_variance"),
    ]:
        with pytest.raises(xs.InputError, match=cause):
            xs.run(experiment_of(xs.CustomProduct(function, maturity=1)))


def test_a_curve_trades_initial_margin_today_is_that_of_its_two_sensitivities():
    swaps = [xs.Swap("payer", 1e6, 0.029, 1, 10, 1), xs.Swap("receiver", 2e6, 0.026, 1, 5, 1)]
    grid, gradient = grid_on(), np.zeros(2)
    for swap, sign in zip(swaps, (1, -1), strict=True):
        times = np.arange(1, swap.maturity + 1)
        flows = (times == 1) - swap.fixed_rate * (times > 1) - (times == swap.maturity)
        gradient -= sign * swap.notional * grid.loadings(times) @ (flows * grid.discount(times))
    x, y = gradient * grid.volatilities
    truth = ndtri(0.99) * np.sqrt(14 / 365 * (x**2 + 2 * CORRELATION * x * y + y**2))
    agreement = xs.Collateral(initial_margin=xs.InitialMargin())
    results = run_on([1], experiment_of(*swaps, collateral=agreement, risks=()))
    assert on_times(results["initial_margin"], [0], "expected") == pytest.approx(truth, rel=0.005)


def test_two_factors_that_move_as_one_have_its_wrong_way_risk():
    twin = xs.HullWhite(SPEED, VOLATILITY / 3, second_factor=xs.SecondFactor(SPEED, 2, 0.9999))
    credit = replace(CREDIT, mean_reversion=0.4, volatility=0.12, correlation=0.6)
    one = xs.HullWhite(SPEED, VOLATILITY)
    ours, truth, independent = (
        xs.run(experiment_of(SWAP, model=each, credit=party, risks=())).cva
        for each, party in [(twin, credit), (one, credit), (one, CREDIT)]
    )
    assert truth > 1.1 * independent
    assert ours == pytest.approx(truth, rel=0.01)


def with_two_factors(settings):
    second = {"mean_reversion": SECOND_SPEED, "volatility_ratio": RATIO, "correlation": CORRELATION}
    others = {code: with_two_factors(each) for code, each in settings.get("currencies", {}).items()}
    model = settings["model"] | {"second_factor": second}
    return settings | {"model": model} | ({"currencies": others} if others else {})


@pytest.mark.parametrize(
    "name",
    [
        "futures",
        "basis swap with wrong-way risk",
        "Bermudan and swaps over thresholds",
        "FX option on fitted volatilities",
    ],
)
def test_the_risks_of_cva_are_the_central_differences_of_reruns(name, tmp_path):
    book = replace(BOOKS[name], settings=with_two_factors(BOOKS[name].settings))
    rows = xs.run(book.load(tmp_path)).risk.query("measure == 'cva'")
    for risk, own in rows.query("risk in ['rate', 'volatility']").groupby("risk"):
        # The largest of each curve is enough to show a wrong Jacobian.
        for _, quotes in own.groupby("curve"):
            row = quotes.loc[quotes["value"].abs().idxmax()]
            key = risk, row["curve"], row["tenor"]
            truth = book.central_difference(tmp_path, key, lambda each: xs.run(each).cva)
            allowed = 0.01 * own["value"].abs().max() + 3 * row["stderr"]
            assert row["value"] == pytest.approx(truth, abs=allowed), key


def test_fitted_fx_volatilities_are_repriced_with_two_factors_in_each_currency(tmp_path):
    book = BOOKS["FX option on fitted volatilities"]
    option = xs.FxOption("USD", 1.2e7, "EUR", 1e7, 3)
    one, two = (
        xs.present_value(option, replace(book, settings=settings).load(tmp_path))
        for settings in (book.settings, with_two_factors(book.settings))
    )
    assert two == pytest.approx(one, rel=1e-6)


def test_a_future_lies_above_its_forward_by_the_covariance_of_two_factors():
    today = date(2026, 3, 16)
    quotes = xs.Quotes(["3M", "Jun 2031"], [0.02, 0.03], index="EURIBOR3M", today=today)
    start, end = ((day - today).days / 365 for day in (date(2031, 6, 18), date(2031, 9, 18)))
    curve = xs.build_curve(replace(quotes, model=model()))
    # A future is the mean of 1 / P(S, T) under the risk-neutral measure, where x and y have mean 0.
    grid = replace(grid_on(), discount=curve.discount)
    growth = np.exp(grid.law(start, start, end)[1][2, 2] / 2) / grid.bond_at_zero(start, end)
    assert (growth - 1) * 360 / 92 == pytest.approx(0.03, abs=1e-7)


# The fit to a matrix


def matrix_of(ratio=RATIO, expiries=(1, 2, 5), tenors=(1, 2, 5, 10)):
    """A table of the normal volatilities that QuantLib's G2 engine gives."""
    curve = quantlib_market.bootstrapped(LONG_QUOTES)
    g2 = ql.G2(curve, SPEED, VOLATILITY, SECOND_SPEED, ratio * VOLATILITY, CORRELATION)
    rows = ["expiry,tenor,normal_vol"]
    for expiry, tenor in product(expiries, tenors):
        annuity = sum(curve.discount(float(expiry + year)) for year in range(1, tenor + 1))
        rate = (curve.discount(float(expiry)) - curve.discount(float(expiry + tenor))) / annuity
        swap = xs.Swap("payer", 1, rate, expiry, expiry + tenor, 1)
        option = quantlib_market.swaption(swap, curve, [expiry])
        option.setPricingEngine(ql.G2SwaptionEngine(g2, 8, 100))
        rows.append(f"{expiry},{tenor},{option.NPV() / annuity / np.sqrt(expiry / 2 / np.pi)}")
    return "\n".join(rows)


@pytest.fixture
def load(tmp_path):
    def experiments(model, matrix="", more=""):
        rows = zip(LONG_QUOTES.maturities, LONG_QUOTES.rates, strict=True)
        files = {
            "quotes.csv": "maturity,rate\n" + "\n".join(f"{time},{rate}" for time, rate in rows),
            "vols.csv": matrix,
            "swaps.csv": "side,notional,fixed_rate,start,maturity,payments_per_year\n"
            "payer,1e6,2.5%,0,2,1",
            "book.yaml": "curve: {quotes: quotes.csv, payments_per_year: 1, interpolation: "
            "log_linear_discount}\nportfolio: {swaps: swaps.csv}\n"
            f"model: {{mean_reversion: {SPEED}, {model}}}\n{more}",
        }
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return xs.load_experiments(tmp_path / "book.yaml")

    return experiments


@pytest.mark.parametrize(("tenor", "level"), [("", 5), (", tenor: 10Y", 10)])
def test_the_fit_recovers_the_parameters_behind_quantlibs_prices(load, tenor, level):
    (experiment,) = load(f"swaptions: vols.csv, second_factor: fit{tenor}", matrix_of())
    found = astuple(experiment.model.second_factor)
    assert found == pytest.approx((SECOND_SPEED, RATIO, CORRELATION), rel=1e-3)
    assert experiment.model.volatility == pytest.approx([VOLATILITY] * 3, rel=1e-3)
    table = xs.run(experiment)["calibration"]
    assert len(table) == 12
    assert table["error"].abs().max() < 1e-6
    assert set(table.dropna()["tenor"]) == {level}


def test_risks_follow_a_second_factor_that_is_fitted_again(tmp_path):
    """A curve trade in dollars has a vega on all tenors, and a swap in euros has none."""
    names = [f"{expiry}Yx{tenor}Y" for expiry in (1, 2) for tenor in (1, 2, 5, 10)]
    matrix = dict(zip(names, 1e-4 * np.array([79, 75, 74, 71, 78.5, 76, 75, 72]), strict=True))
    trades = [
        SWAPS + ",currency,netting_set",
        "a,payer,3e7,3.8%,0,3,1,USD,curve",
        "b,receiver,1e7,3.7%,0,10,1,USD,curve",
        "c,payer,1e7,2.5%,0,3,1,EUR,euros",
    ]
    straddle = "s,option,USD,1.2e7,EUR,1e7,3,long,fx", "t,option,EUR,1e7,USD,1.2e7,3,long,fx"
    book = Book(
        with_dollars(FITTED | {"second_factor": "fit"}),
        BOTH
        | {
            "usd.csv": rates("USD", {"1Y": 0.04, "10Y": 0.037}),
            "vols.csv": swaptions("USD swaptions", matrix),
        },
        {"swaps": trades, "fx": [FX + ",netting_set", *straddle]},
        spot=1.14,
        step=0.25e-4,
    )
    rows = xs.run(book.load(tmp_path)).risk.query("measure == 'cva'")
    rows = rows.set_index(["netting_set", "risk", "curve", "tenor"]).sort_index()
    assert not rows.loc[("euros", "volatility", "USD swaptions"), "value"].any()
    # The straddle's forwards cancel, but its options still depend on dollar rates.
    assert rows.loc[("fx", "volatility", "USD swaptions"), "value"].all()
    vegas = [("volatility", "USD swaptions", name) for name in ("1Yx1Y", "1Yx5Y", "2Yx10Y")]
    for key in ("rate", "USD", "1Y"), *vegas:
        truth = book.central_difference(tmp_path, key, lambda each: xs.run(each, only="curve").cva)
        assert rows.loc[("curve", *key), "value"] == pytest.approx(truth, rel=0.02), key


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ({"tenors": [5]}, "3 more are needed, but there are 0"),
        ({"ratio": 1e-4}, "one factor misses none by more than 0.[01] bp"),
        ({"tenors": [9, 10]}, "very different values"),
    ],
)
def test_a_matrix_that_cannot_determine_a_second_factor_is_refused(load, matrix, cause):
    with pytest.raises(xs.InputError, match=f"model.swaptions: .*do not determine.*{cause}"):
        load("swaptions: vols.csv, second_factor: fit", matrix_of(**matrix))


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ("fit", "fit needs a matrix"),
        ("yes", "must be fit, or a block"),
        ("{mean_reversion: 0.3, correlation: 0}", "second_factor.volatility_ratio: this key is"),
        ("{mean_reversion: 1, volatility_ratio: 1, corelation: 0}", "did you mean correlation"),
        ("{mean_reversion: 1, volatility_ratio: 1, correlation: -6}", "second_factor: correlation"),
    ],
)
def test_the_key_is_refused_with_its_cause(load, second, cause):
    with pytest.raises(xs.InputError, match=cause):
        load(f"volatility: 1%, second_factor: {second}")


def test_a_sweep_over_the_second_factor(load):
    block = (
        "volatility: 1%, second_factor: {mean_reversion: 1, volatility_ratio: 2, correlation: 0}"
    )
    points = load(block, more="sweep: {model.second_factor.correlation: [-0.5, 0.5]}")
    assert [each.name for each in points] == ["book/correlation=-0.5", "book/correlation=0.5"]
    assert [each.model.second_factor.correlation for each in points] == [-0.5, 0.5]
    fitted = "swaptions: vols.csv, tenor: 5Y"
    points = load(fitted, matrix_of(), "sweep: {model.second_factor: [null, fit]}")
    assert [bool(each.model.second_factor) for each in points] == [False, True]


# What a one-factor run says of the slope


def warnings_of(*trades, **settings):
    settings = {"model": xs.HullWhite(SPEED, VOLATILITY), "risks": ()} | settings
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        xs.run(experiment_of(*trades, quotes=LONG_QUOTES, **settings))
    return [str(each.message) for each in caught]


def neutral(short, long, **names):
    """Two swaps whose annuities are worth the same."""
    discounts = xs.build_curve(LONG_QUOTES).discount(np.arange(1.0, 31))
    return [
        xs.Swap(side, 1e7 / discounts[:years].sum(), 0.028, 0, years, 1, **names)
        for side, years in [("receiver", short), ("payer", long)]
    ]


@pytest.mark.parametrize("years", [(1, 2), (2, 10), (5, 10), (5, 30), (10, 30)])
def test_a_curve_trade_is_named_with_one_factor_alone(years):
    (text,) = warnings_of(*neutral(*years))
    assert "slope" in text
    assert "model.second_factor" in text


def test_a_bank_hears_of_all_its_curve_trades_in_one_line():
    trades = [*neutral(2, 5, netting_set="A"), *neutral(2, 4, netting_set="C")]
    trades.append(replace(SWAP, netting_set="B"))
    (text,) = warnings_of(*trades)
    assert ("'A'" in text, "'B'" in text, "'C'" in text) == (True, False, True)
    assert not warnings_of(*trades, model=model())


@pytest.mark.parametrize(
    "trades",
    [
        [SWAP],
        [xs.Swap("payer", 1e6, 0.08, 5, 5.5, 2)],
        [SWAP, xs.Swap("payer", 5e6, 0.02, 0, 2, 4), xs.Swap("receiver", 3e5, 0.03, 0, 7, 2)],
        [SWAP, replace(SWAP, side="receiver", fixed_rate=0.031)],
        [*neutral(2, 5), xs.Bermudan(xs.Swap("payer", 1e7, 0.028, 1, 6, 1), [1, 2])],
    ],
    ids=["swap", "forward", "directional", "back to back", "mostly an option"],
)
def test_a_book_with_other_risks_brings_no_message(trades):
    assert not warnings_of(*trades)
