import numpy as np
import pytest
from scipy.interpolate import PPoly

from xvasens.numerics.piecewise import Piecewise


@pytest.mark.parametrize(("powers", "pieces"), [(2, 1), (2, 6), (4, 1), (4, 9)])
def test_values_and_slopes_are_scipys_between_on_and_beyond_the_breaks(powers, pieces):
    random = np.random.default_rng(powers * pieces)
    breaks = np.cumsum(random.uniform(0.1, 2, pieces + 1))
    coefficients = random.normal(size=(powers, pieces, 3))
    ours, theirs = Piecewise(coefficients, breaks), PPoly(coefficients, breaks)
    for points in (breaks, random.uniform(-2, breaks[-1] + 2, (5, 7)), np.array(breaks[0])):
        np.testing.assert_allclose(ours(points), theirs(points), atol=1e-12)
        np.testing.assert_allclose(ours.derivative()(points), theirs(points, 1), atol=1e-12)
