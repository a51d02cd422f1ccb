"""A product that does not tell its flows, in the margin period before it matures."""

from dataclasses import replace

import numpy as np
import pytest
from markets import FLAT, assert_close, problem_of, profiles

import xvasens as xs

MODEL, CURVE = FLAT["model"], xs.build_curve(FLAT["quotes"])


def under_collateral(trade, method):
    problem = problem_of(trade, collateral=xs.Collateral(), paths=8192, sampling="sobol", **FLAT)
    return profiles(replace(problem, dates=np.array([0, 1.9, 1.97, 1.99])), method)[0].exposure


@pytest.mark.parametrize("method", [xs.Reference(), xs.Exact()])
def test_its_final_payment_moves_until_it_is_made(method):
    def bond(time, rates, curve):
        return 1e6 * MODEL.bond(curve, time, 7, rates)

    ours = under_collateral(xs.CustomProduct(bond, 2), method).value[0, 1:]
    # The bond's move is normal, with the deviation B η √(time left) of its price.
    times = np.array([1.9, 1.97, 1.99])
    deviations = MODEL.loading(7 - times) * 0.01 * np.sqrt(np.minimum(2 - times, 14 / 365))
    assert_close(ours, 1e6 * CURVE.discount(7) * deviations / np.sqrt(2 * np.pi), 0.015)


def test_a_kink_in_that_payment_gets_a_warning():
    def call(time, rates, curve):
        return np.maximum(MODEL.bond(curve, time, 7, rates) - 0.86, 0)

    keys = {"collateral": xs.Collateral(), "methods": {"reference": xs.Reference()}}
    with pytest.warns(xs.ResultWarning, match="call: its value has a kink or a jump just before"):
        xs.run(xs.Experiment(trades=[xs.CustomProduct(call, 2)], **FLAT, **keys))
