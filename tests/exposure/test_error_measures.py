import numpy as np
from pytest import approx

from xvasens.exposure import errors

EXACT = np.array([[2, 4, 0.01, -4], [0, 1e-13, 0, 0]])
OURS = EXACT + np.array([[0.2, -0.2, 1, 0], [0, 1e-13, 0, 0]])


def test_exposure_error_is_the_largest_in_size_where_there_is_exposure():
    assert errors.exposure_error(np.array([101, 97, 5]), np.array([100, 100, 0])) == approx(0.03)


def test_relative_errors_leave_out_small_values_and_rounding():
    expected = [[0.1, -0.05, np.nan, 0], [np.nan] * 4]
    np.testing.assert_allclose(errors.relative_errors(OURS, EXACT), expected)


def test_zeta_and_kappa():
    times = np.arange(4.0)
    assert errors.integrated_error(OURS, EXACT, times)[0] == approx(1.3)
    np.testing.assert_allclose(errors.normalised_error(OURS, EXACT, times), [1.3 / 7.01, np.nan])


def test_lowest_order():
    kappa = np.array([[0.5, 0.001, 0.3], [0.009, 0.02, 0.2]])
    assert errors.lowest_order(kappa).tolist() == [1, 0, 2]
