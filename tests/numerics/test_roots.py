import numpy as np
import pytest

from xvasens.numerics.roots import first_crossings, newton, sign_changes


@pytest.mark.parametrize("slope_factor", [1, 0.5, 50, -1, 0])
def test_newton_finds_each_zero_however_wrong_its_slopes_are(slope_factor):
    zeros = np.random.default_rng(1).uniform(-9, 9, 50)
    signs = np.resize([1, -1], 50)

    def function(points):
        gaps = points - zeros
        return signs * np.arctan(gaps), slope_factor * signs / (1 + gaps**2)

    found = newton(function, np.zeros(50), -10.0 * signs, 10.0 * signs, 1e-12)
    np.testing.assert_allclose(found, zeros, rtol=0, atol=1e-10)


def test_a_function_that_is_not_a_number_gets_no_root():
    def function(points):
        return points - [0.5, np.nan], np.ones(2)

    found = newton(function, np.zeros(2), np.zeros(2), np.ones(2), 1e-9)
    np.testing.assert_array_equal(found, [0.5, np.nan])


def test_the_first_crossing_is_sought_in_the_direction_of_travel():
    def rows(points):
        return np.array([np.cos(points), np.ones(points.size), -np.ones(points.size)])

    np.testing.assert_allclose(first_crossings(rows, 3, 9), [1.5 * np.pi, 3, 9], rtol=1e-11)
    np.testing.assert_allclose(first_crossings(rows, 9, 3), [2.5 * np.pi, 9, 3], rtol=1e-11)


@pytest.mark.parametrize("side", [1, -1], ids=["long", "short"])
def test_the_kink_of_an_option_is_found_within_a_cell(side):
    def option(points):
        return side * np.maximum(points - 0.053, 0)[None]

    grid = np.linspace(-1, 1, 201)
    (kink,) = sign_changes(option, grid, option(grid), np.array([True]), 1e-3)
    assert 0.043 < kink <= 0.053


def test_two_zeros_in_one_cell_are_both_found():
    def parabola(points):
        return ((points - 0.052) * (points - 0.056))[None]

    grid = np.linspace(-1, 1, 201)
    found = sign_changes(parabola, grid, parabola(grid), np.array([True]), 1e-6)
    np.testing.assert_allclose(found, [0.052, 0.056], rtol=1e-8)
