"""The closed form against adaptive quadrature between roots that are known by construction."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.polynomial import polynomial
from scipy.integrate import quad

from xvasens.numerics.lognormal import skewed, time_value
from xvasens.one_factor.hermite import HermiteSeries, projection

ROOTS = st.lists(st.floats(-4, 4), max_size=2)
GAPS = st.sampled_from([0, 1e-9, 1e-4, 3e-3, 0.05, 0.3])


def density(z):
    return np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


def integral(function, breaks):
    edges = np.unique([-14, *breaks, 14])
    pieces = (
        quad(lambda z: function(z) * density(z), *pair, epsabs=1e-13)[0] for pair in pairwise(edges)
    )
    return sum(pieces)


def closed(powers, scale=0.0):
    points, matrix = projection(len(powers))
    return HermiteSeries.of(matrix @ polynomial.polyval(points, powers)[:, None], np.array([scale]))


@given(pair=st.floats(-3, 3), gap=GAPS, others=ROOTS, sign=st.sampled_from([-1, 1]))
@example(pair=0.25, gap=0, others=[0.0], sign=-1)
@example(pair=0.05, gap=0.05, others=[0.15, 0.2], sign=1)
@example(pair=0.05, gap=0.05, others=[], sign=-1)
def test_close_and_double_roots(pair, gap, others, sign):
    roots = [pair, pair + gap, *others]
    powers = sign * polynomial.polyfromroots(roots)
    positive, negative = closed(powers).signed_means()
    for ours, part in (positive, max), (negative, min):
        expected = integral(lambda z, part=part: part(polynomial.polyval(z, powers), 0), roots)
        assert ours[0] == pytest.approx(expected, rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("powers", [[2.0], [-1.0], [0.0, 0.0], [1, 0, 1], [-1e-9, 0, -1, 0, -2]])
def test_without_a_root_one_part_is_the_mean(powers):
    mean = integral(lambda z: polynomial.polyval(z, powers), [0])
    parts = np.ravel(closed(powers).signed_means())
    np.testing.assert_allclose(parts, [max(mean, 0), min(mean, 0)], atol=1e-12)


@given(
    pair=st.floats(-2, 2),
    gap=GAPS,
    lift=st.sampled_from([0, 1e-3, -1e-3, 0.1]),
    scale=st.sampled_from([1e-4, 1e-2, 0.3, 30]),
    skew=st.sampled_from([-0.05, 1e-4, 0.02]),
)
def test_time_value_near_roots_and_near_misses(pair, gap, lift, scale, skew):
    powers = polynomial.polyadd(polynomial.polyfromroots([pair, pair + gap]), [lift])
    ours = closed(powers, scale).time_values(np.array([0.02]), np.array([skew]))[0]

    def integrand(z):
        return time_value(polynomial.polyval(z, powers), scale * np.exp(-0.02 * z - 2e-4), skew)

    breaks = np.add.outer(polynomial.polyroots(powers).real, [-0.1, -0.01, 0, 0.01, 0.1]).ravel()
    assert ours == pytest.approx(integral(integrand, breaks), rel=1e-4, abs=1e-8 * scale)


@pytest.mark.parametrize("skew", [-0.6, 1e-4, 0.3])
@pytest.mark.parametrize("mean", [-4, -0.5, 0, 1.2, 4])
def test_blacks_formula_is_its_integral(mean, skew):
    normals = np.linspace(-10, 10, 400_001)
    values, masses = mean + skewed(normals, skew), density(normals) * 5e-5
    expected = np.maximum(values, 0) @ masses - max(mean, 0)
    assert time_value(np.array(mean), 1.0, skew) == pytest.approx(expected, abs=1e-9)


@given(seed=st.integers(0, 10**6), decay=st.sampled_from([0.1, 0.25]), scale=st.floats(0.01, 0.5))
@example(seed=135, decay=0.25, scale=0.1)
def test_time_value_of_a_polynomial_that_bends_within_a_panel(seed, decay, scale):
    powers = np.random.default_rng(seed).normal(size=9) * decay ** np.arange(-1, 8).clip(0)
    normals = np.linspace(-9, 9, 180_001)
    values, masses = polynomial.polyval(normals, powers), density(normals) * 1e-4
    expected = time_value(values, scale * np.exp(-0.02 * normals - 2e-4), 0.02) @ masses
    ours = closed(powers, scale).time_values(np.array([0.02]), np.array([0.02]))[0]
    assert ours == pytest.approx(expected, abs=1e-7 * np.abs(values) @ masses)
