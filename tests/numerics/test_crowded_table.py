import numpy as np
import pytest

from xvasens.numerics.smoothing import Spline


@pytest.mark.parametrize("width", [0, 0.01, 0.29, 0.31, 1.9])
def test_a_crowd_of_states_gets_the_functions_values_however_wide_it_is(width):
    def bonds(states):
        return np.exp(-np.outer([20, 20, 3], states))

    states = np.random.default_rng(1).uniform(-width / 2, width / 2, 1000)
    values = Spline.of(bonds, reach=1, scale=1 / 20).crowded(states)
    np.testing.assert_allclose(values, bonds(states), rtol=1e-7)
    np.testing.assert_array_equal(values[0], values[1])
