import pickle
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from markets import ROOT, assert_close
from trade_tables import cashflows, trades_as_read

import xvasens as xs

pytestmark = pytest.mark.filterwarnings("error")

FLAT = xs.Quotes([1, 2, 3, 5, 10], [0.03] * 5, 1)
PLAIN = xs.Swap("payer", 1e6, 0.03, 0, 5, 1)
TODAY = date(2026, 3, 16)
ESTR = {
    "1W": 1.93,
    "3M": 1.95,
    "6M": 1.98,
    "1Y": 2.04,
    "2Y": 2.17,
    "5Y": 2.42,
    "10Y": 2.71,
    "20Y": 2.95,
}
EURIBOR = {"1Y": 2.25, "2Y": 2.38, "5Y": 2.64, "10Y": 2.92, "20Y": 3.12}
OLD = xs.Swap("receiver", 5e6, 0.031, "2023-11-20", "2033-11-20", 1, index="EURIBOR6M", id="old")
OVERNIGHT = xs.Swap("payer", 3e6, 0.023, "2026-03-18", "2033-03-18", 1)
FIXINGS = {"EURIBOR6M": {date(2025, 11, 18): 0.0214}}


def flat(*trades, **keys):
    return xs.Experiment(quotes=FLAT, model=xs.HullWhite(0.03, 0.01), trades=trades, **keys)


def euro(*trades, **keys):
    def quotes(rates, **index):
        percent = np.array(list(rates.values()))
        return xs.Quotes(list(rates), percent / 100, interpolation="log_linear_discount", **index)

    market = {
        "quotes": quotes(ESTR, index="ESTR"),
        "forward_curves": {"EURIBOR6M": quotes(EURIBOR)},
    }
    market |= {"today": TODAY, "fixings": FIXINGS, "model": xs.HullWhite(0.03, 0.008)}
    return xs.Experiment(trades=trades, **market | keys)


def values(experiment):
    return trades_as_read(experiment)["present_value"].tolist()


def test_present_values_in_years():
    seasoned = xs.Swap("payer", 1e6, 0.025, -1.75, 4.25, 1, last_fixing=0.05)
    sold = xs.Bermudan(PLAIN, [1, 2, 3, 4], long_short="short")
    found = values(flat(replace(PLAIN, spread=0.005), sold, seasoned))
    assert found[::2] == pytest.approx([22_898.54, 43_264.60], abs=0.005)
    assert found[1] == pytest.approx(-18_759.8, abs=0.1)


def test_present_values_on_two_curves_are_the_sums_of_their_cash_flows():
    terms = {"day_count": "ACT/360", "index": "EURIBOR6M", "spread": 0.0015}
    forward = xs.Swap("payer", 2e6, 0.028, "2027-01-31", "2037-01-31", 1, **terms)
    experiment, expected = euro(OLD, forward, OVERNIGHT), [106_474.82, 56_944.72, 55_385.36]
    assert values(experiment) == pytest.approx(expected, abs=0.005)
    flows = cashflows(experiment)
    sums = flows.groupby("id", sort=False)["present_value"].sum()
    assert sums.to_dict() == pytest.approx(
        dict(zip(["old", "trade 2", "trade 3"], expected, strict=True)), abs=0.005
    )
    running = flows.query("leg == 'floating'").iloc[0].tolist()[:8]
    dates = ["2025-11-20", "2026-05-20", "2026-05-20"]
    assert running == pytest.approx(
        ["old", "floating", *dates, 181 / 360, 0.0214, -5e6 * 0.0214 * 181 / 360]
    )


def test_with_today_a_tenor_is_the_quoted_swap():
    swaps = [
        xs.Swap("payer", 1e6, 0.0242, 0, "5Y", 1),
        replace(PLAIN, fixed_rate=0.0264, index="EURIBOR6M"),
    ]
    assert values(euro(*swaps)) == pytest.approx([0, 0], abs=1e-6)


@pytest.mark.parametrize("stub", ["short_front", "short_back", "long_front", "long_back"])
def test_stubs_in_years(stub):
    experiment = flat(replace(PLAIN, maturity=2.5, stub=stub))
    ends = cashflows(experiment).query("leg == 'fixed'")["end"].tolist()
    inner = {"short_front": [0.5, 1.5], "short_back": [1, 2], "long_front": [1.5], "long_back": [1]}
    assert ends == [*inner[stub], 2.5]


def test_an_amortising_swap_is_a_sum_of_plain_ones():
    amortising = replace(
        PLAIN, fixed_rate=0.02, notional=[3, 3, 1, 1, 1], float_payments_per_year=4
    )
    whole, *parts = values(
        flat(
            amortising, replace(amortising, notional=1), replace(amortising, notional=2, maturity=2)
        )
    )
    assert whole == pytest.approx(sum(parts), rel=1e-12)


def test_a_last_fixing_stands_for_the_table():
    assert values(euro(replace(OLD, last_fixing=0.0214), fixings={})) == values(euro(OLD))
    swap, days = replace(OVERNIGHT, start="2026-03-12", maturity="2030-03-12"), [12, 13]
    fixings = {"ESTR": {date(2026, 3, day): 0.02 for day in days}}
    so_far = ((1 + 0.02 / 360) * (1 + 0.06 / 360) - 1) * 90
    stated = values(euro(replace(swap, last_fixing=so_far)))
    assert stated == pytest.approx(values(euro(swap, fixings=fixings)), rel=1e-12)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: euro(OLD, fixings={}), "trade 'old': no fixing of EURIBOR6M on 2025-11-18"),
        (
            lambda: euro(
                replace(OVERNIGHT, start="2026-03-12"), fixings={"ESTR": {date(2026, 3, 12): 0}}
            ),
            "trade 1: no fixing of ESTR on 2026-03-13",
        ),
        (lambda: flat(replace(PLAIN, start=-0.5, maturity=4.5)), "give last_fixing"),
        (lambda: flat(OLD), "needs today"),
        (lambda: flat(replace(PLAIN, payment_lag=2)), "payment_lag needs calendar dates"),
        (lambda: flat(replace(PLAIN, notional=[2, 1])), "2 notionals for the 5 periods"),
        (lambda: euro(replace(OLD, index="LIBOR")), "index must be one of"),
        (lambda: euro(replace(PLAIN, index="SOFR")), "more than one currency"),
        (lambda: euro(replace(PLAIN, payments_per_year=5)), "no whole number of months"),
        (lambda: euro(xs.Bermudan(OLD, ["2033-06-01"])), "nothing left to enter"),
        (lambda: euro(OLD, today=date(2034, 1, 1)), "'old': matured or expired"),
        (lambda: flat(PLAIN, pfe=[95]), "between 0 and 1"),
        (
            lambda: flat(PLAIN, *(replace(PLAIN, netting_set=n) for n in "AB")),
            "trade 1: no netting_set",
        ),
        (lambda: flat(*(replace(PLAIN, netting_set=n) for n in "AB")).problem(), "are not netted"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(xs.InputError, match=cause):
        make()


def test_matured_trades_are_dropped_with_a_note():
    over = replace(OLD, maturity=TODAY, id="over")
    experiment = euro(over, xs.Bermudan(OLD, ["2024-11-18"], settlement="cash"), OLD)
    with pytest.warns(xs.ResultWarning, match="trade 'over', trade 'old': matured or expired"):
        experiment.give_warnings()
    assert values(experiment) == values(euro(OLD))


def test_past_exercise_dates_and_periods_do_not_count():
    dates = [date(year, 11, 16) for year in range(2024, 2029)]
    seasoned = euro(xs.Bermudan(OLD, dates), fixings={})
    assert values(seasoned) == values(
        euro(xs.Bermudan(replace(OLD, start="2026-11-20"), dates[2:]))
    )


def test_counterparties_are_not_netted():
    trades = (
        replace(PLAIN, counterparty="Alpha"),
        replace(PLAIN, side="receiver", counterparty="Beta"),
    )
    exposure = xs.run(flat(*trades, simulation=xs.Simulation(dates_per_year=1))).exposure
    found = exposure.query("time == 2").set_index("netting_set")["ee"]
    assert found[["Alpha", "Beta"]].tolist() == pytest.approx([14_391.1] * 2, abs=0.5)


def test_every_method_takes_a_real_book():
    days = [TODAY - timedelta(back) for back in range(1, 80)]
    fixings = FIXINGS | {"ESTR": dict.fromkeys(days, 0.019)}
    overnight = xs.Swap(
        "payer", [4e6, 3e6, 1e6], 0.02, "2026-01-15", "2029-01-15", 1, payment_lag=1
    )
    option = xs.Bermudan(
        replace(OLD, maturity="2030-11-20"), ["2026-11-18", "2027-11-18"], long_short="short"
    )
    methods = {
        "reference": xs.Reference(),
        "exact": xs.Exact(),
        "on paths": xs.Collocation(nodes=9, difference_nodes=7),
        "tolerance": xs.Collocation(tolerance=1e-3, expectation="quadrature"),
    }
    simulation = xs.Simulation(4000, dates_per_year=1.3, horizon=date(2029, 6, 1))
    experiment = euro(
        OLD, overnight, option, fixings=fixings, methods=methods, simulation=simulation
    )
    results = xs.run(pickle.loads(pickle.dumps(experiment)))
    profiles = dict(list(results.exposure.groupby("method")))
    truth = profiles["reference"]["ee"].to_numpy()
    assert truth[0] == pytest.approx(results["trades_as_read"]["present_value"].sum(), rel=1e-5)
    assert_close(profiles["tolerance"]["ee"], truth, 1e-3)
    for label in "exact", "on paths":
        assert (abs(profiles[label]["ee"] - truth) <= 4 * profiles[label]["ee_stderr"] + 1).all()


def test_the_dated_example_loads_without_a_warning():
    (experiment,) = xs.load_experiments(ROOT / "src/xvasens/inputs/dated_example/experiment.yaml")
    assert list(experiment.sets) == ["Alpha", "Beta"]
    assert {shock.curve for shock in experiment.shocks()} == {"ESTR", "EURIBOR6M"}
