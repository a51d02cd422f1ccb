"""The engine against the paper's algorithm as `paper.py` spells it out, on the same paths."""

import numpy as np
import pytest
from markets import MODEL, QUOTES, SWAP, all_paths, problem_of, profiles

import xvasens as xs
from xvasens import paper
from xvasens.exposure.errors import normalised_error

PROBLEM = problem_of(SWAP, running_coupon="reset_now", paths=600, dates_per_year=0.4, horizon=17.5)


def swap_value(curve, time):
    """The paper's payer swap: N (1 - P(t,T)) less the fixed coupons that are still to come."""

    def value(rates):
        dates = [date for date in np.arange(0.5, 20.25, 0.5) if date > time + 1e-9]
        annuity = 0.5 * sum(MODEL.bond(curve, time, date, rates) for date in dates)
        floating = 1 - MODEL.bond(curve, time, 20, rates)
        return SWAP.notional * (floating - SWAP.fixed_rate * annuity)

    return value


def by_the_paper(stand_in):
    curves = [PROBLEM.curves[row] for row in range(len(PROBLEM.curves))]
    states, deflators = all_paths(PROBLEM.paths, "states"), all_paths(PROBLEM.paths, "deflators")
    columns = []
    for date, time in list(enumerate(PROBLEM.times))[1:]:
        means = np.array([MODEL.mean_rate(curve, time) for curve in curves])
        rates = means[:, None] + states[date]
        discounts = np.outer([curve.discount(time) for curve in curves], deflators[date])
        exact = [swap_value(curve, time) for curve in curves]
        values = stand_in(exact, means, np.sqrt(MODEL.state_variance(time)))
        exposure = paper.expected_exposure(values[0], rates[0], discounts[0])
        columns.append([exposure, *paper.sensitivities(values, rates, discounts, QUOTES.shock)])
    return np.transpose(columns)


@pytest.mark.parametrize(
    ("method", "stand_in"),
    [
        (xs.Exact(), lambda values, means, deviation: values),
        (xs.Collocation(nodes=7), lambda *market: paper.full_order(*market, 7)),
        (xs.Collocation(nodes=7, difference_nodes=5), lambda *m: paper.low_order(*m, 7, 5)),
        (xs.Collocation(nodes=7, difference_nodes=4), lambda *m: paper.low_order(*m, 7, 4)),
    ],
    ids=["exact", "full order", "low order", "low order, an odd node dropped"],
)
def test_a_method_is_the_papers(method, stand_in):
    (profile,) = profiles(PROBLEM, method)
    np.testing.assert_allclose(
        profile.exposure.value[:, 1:], by_the_paper(stand_in), rtol=1e-7, atol=1e-5
    )


def test_kappa_is_the_papers():
    exact, low = profiles(PROBLEM, xs.Exact(), xs.Collocation(nodes=5, difference_nodes=3))
    pair = low.exposure.value[1:8], exact.exposure.value[1:8], PROBLEM.times
    np.testing.assert_allclose(normalised_error(*pair), paper.kappa(*pair))
    assert paper.kappa(np.array([[1.0, 3.0]]), np.array([[2.0, 2.0]]), np.array([0, 1])) == 0.5
