"""The named methods against Black's formula for a caplet."""

from dataclasses import replace

import numpy as np
from markets import assert_rows_close
from scipy.stats import norm
from textbook_cases import ONE, experiment_in

import xvasens as xs
from xvasens.models.currencies import Model
from xvasens.revaluation.run.estimate import estimate

# Until it starts, this swap is N P(t,2) - N (1 + K) P(t,3). So EE(2) is the price of a caplet.
SWAP = xs.Swap("payer", 1e6, 0.035, 2, 3, 1)
PROBLEM = experiment_in(ONE, [SWAP], 32_768).problem()
NO_PATHS = xs.Collocation(tolerance=1e-6, expectation="quadrature")


def with_slopes(formula, shock=1e-4):
    """A function of today's P(0,2) and P(0,3), and its quotients for each zero rate."""
    markets = [ONE, *(ONE.bumped("EUR", "zero_rates", shock * each) for each in np.eye(3))]
    values = np.array(
        [formula(each["EUR"].discount(2), each["EUR"].discount(3)) for each in markets]
    )
    return np.append(values[0], (values[1:] - values[0]) / shock)


def caplet(deviation):
    def price(lent, bond):
        moneyness = np.log(lent / (1.035 * bond)) / deviation + deviation / 2
        return 1e6 * (lent * norm.cdf(moneyness) - 1.035 * bond * norm.cdf(moneyness - deviation))

    return with_slopes(price, 1e-4)


def test_without_mean_reversion_every_method_prices_a_caplet_and_a_swaption():
    problem, expected = (
        replace(PROBLEM, model=Model((xs.HullWhite(0, 0.01),))),
        caplet(0.01 * np.sqrt(2)),
    )
    methods = {"exact": xs.Exact(), "nodes": xs.Collocation(nodes=5), "no paths": NO_PATHS}
    for label, profile in estimate(problem, methods).items():
        share = 2e-4 if label == "no paths" else 2e-3
        assert_rows_close(profile.exposure.value[:, 2], expected, share)
    option = experiment_in(ONE, [xs.Bermudan(SWAP, [2])]).netting_set()
    profile = estimate(replace(problem, netting_set=option), {"": xs.Reference()})[""]
    assert_rows_close(profile.exposure.value[:, 1], expected, 2e-4)
