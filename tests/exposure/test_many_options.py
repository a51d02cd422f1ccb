"""More than three options: the first order on Sobol paths, against quadrature and brute force."""

from markets import assert_close, assert_rows_close
from textbook_cases import ONE, brute_force, experiment_in, profiles_on

import xvasens as xs


def option(side, rate, dates, maturity, **terms):
    return xs.Bermudan(xs.Swap(side, 1e6, rate, dates[0], maturity, 1), dates, **terms)


TRADES = [
    option("payer", 0.032, [1, 2, 3], 6),
    option("receiver", 0.028, [1, 2], 5),
    option("payer", 0.04, [2, 3], 5, long_short="short"),
    option("receiver", 0.035, [1.5], 4.5, long_short="short"),
    option("payer", 0.025, [2, 3], 6, settlement="cash"),
    xs.Swap("receiver", 1.2e6, 0.031, 0, 5, 2),
]
TIMES = 0.5, 1.25, 2.5, 3.75


def test_five_options_and_a_swap_have_the_right_exposure_and_sensitivities():
    methods = {"on_paths": xs.Collocation(tolerance=1e-4), "reference": xs.Reference()}
    found = profiles_on(TIMES, experiment_in(ONE, TRADES, 65_536), **methods)
    ours, reference = (found[label].exposure.value for label in methods)
    assert found["on_paths"].route == "Sobol paths"
    truth = [date.exposures(None)[0] for date in brute_force(ONE, TRADES, TIMES, power=15)]
    assert_close(reference[0], truth, 0.002)
    assert_close(ours[0], reference[0], 0.002)
    assert_rows_close(ours[1:], reference[1:], 0.02)
