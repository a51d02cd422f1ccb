from dataclasses import replace

import numpy as np
import pytest
from markets import CREDIT, assert_close

import xvasens as xs
from xvasens.numerics.estimate import Estimate
from xvasens.xva.measures import effective_epe

QUOTES = xs.Quotes([1, 2, 5], [0.03] * 3, payments_per_year=1)
PLAIN = xs.Experiment(
    quotes=QUOTES,
    model=xs.HullWhite(0.03, 0.01),
    trades=[xs.Swap("payer", 1e6, 0.025, 0, 5, 1)],
    methods={"reference": xs.Reference()},
    simulation=xs.Simulation(dates_per_year=4),
)


@pytest.mark.parametrize(
    ("profile", "end", "expected"),
    [
        (lambda t: t, 5, 0.5),
        (lambda t: t, 0.5, 0.25),
        (lambda t: np.minimum(t, 1 - t), 5, 0.375),
    ],
)
def test_effective_epe_averages_the_running_peak_over_the_first_year(profile, end, expected):
    times = np.linspace(0, 2, 2001)
    curve = xs.build_curve(QUOTES)
    discounted = Estimate.certain(profile(times) * curve.discount(times))
    assert effective_epe(times, discounted, curve, end).value == pytest.approx([expected], rel=1e-4)


def test_a_certain_payment_has_its_amount_as_effective_epe():
    bond = xs.CustomProduct(lambda time, rates, curve: 100.0, 3)
    measures = xs.run(replace(PLAIN, trades=[bond]))["measures"]
    assert measures["effective_epe"].item() == pytest.approx(100, rel=1e-4)


@pytest.mark.parametrize(("side", "sign"), [("payer", 1), ("receiver", -1)])
def test_the_present_value_is_the_annuity_times_the_rates_difference(side, sign):
    measures = xs.run(replace(PLAIN, trades=[replace(PLAIN.trades[0], side=side)]))["measures"]
    annuity = (1 - 1.03**-5) / 0.03
    assert measures["present_value"].item() == pytest.approx(sign * 5000 * annuity, rel=1e-4)


@pytest.mark.parametrize(("credit", "measure"), [(None, "epe"), (CREDIT, "cva")])
@pytest.mark.filterwarnings("ignore::xvasens.ResultWarning")
def test_the_ladder_is_what_a_second_run_on_a_raised_quote_shows(credit, measure):
    def value(rates):
        varied = replace(PLAIN, credit=credit, quotes=replace(QUOTES, rates=rates))
        return xs.run(varied)["measures"][measure].item()

    changes = [value(0.03 + 1e-4 * row) - value(QUOTES.rates) for row in np.eye(3)]
    ladder = xs.run(replace(PLAIN, credit=credit))["ladder"]
    assert set(ladder["measure"]) == {measure}
    assert_close(ladder["per_bp"], changes, 1e-3)
