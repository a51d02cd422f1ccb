from dataclasses import replace

import numpy as np
import pytest
from markets import (
    CREDIT,
    SWAP,
    assert_rows_close,
    assert_within_errors,
    exposures,
    problem_of,
    profiles,
)

import xvasens as xs


def test_without_correlation_both_cvas_agree_with_the_reference():
    problem = problem_of(credit=CREDIT, paths=20_000, dates_per_year=4)
    exact, reference = profiles(problem, xs.Exact(), xs.Reference())
    truth = reference.exposure.value[:, 1:] @ (-0.6 * np.diff(CREDIT.survival(problem.times)))
    assert_within_errors(exact.cva_1, truth)
    assert_within_errors(exact.cva_2, truth)
    assert reference.cva_2 is None


def test_correlation_is_wrong_way_for_a_payer_and_right_way_for_a_receiver():
    for side, sign in ("payer", 1), ("receiver", -1):
        problem = problem_of(replace(SWAP, side=side), credit=replace(CREDIT, correlation=0.6))
        exact, ours = profiles(problem, xs.Exact(), xs.Collocation(nodes=9, difference_nodes=7))
        assert sign * (exact.cva_2.value[0] - exact.cva_1.value[0]) > 10 * exact.cva_2.stderr[0]
        np.testing.assert_allclose(ours.cva_2.value, exact.cva_2.value, rtol=2e-3, atol=1e-3)


def test_negative_exposure_is_minus_the_counterpartys_exposure():
    (ours,) = profiles(problem_of(credit=CREDIT), xs.Reference())
    (theirs,) = exposures(problem_of(replace(SWAP, side="receiver")), xs.Reference())
    assert_rows_close(ours.negative_exposure.value, -theirs.value, 1e-10)


def test_a_hazard_alone_is_flat():
    credit = xs.Credit(0.6, hazard=0.02)
    times = np.array([0, 0.5, 7, 40])
    assert credit.survival(times) == pytest.approx(np.exp(-0.02 * times))
    assert credit.shocked_survival(times)[0] == pytest.approx(np.exp(-0.0201 * times))
    assert not credit.is_random
