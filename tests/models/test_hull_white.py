import numpy as np
import pytest
from scipy.integrate import quad

import xvasens as xs


def integrated_moments(model, start, end):
    """Itô's isometry, by adaptive quadrature."""

    def volatility(time):
        return model.volatility[np.searchsorted(model.volatility_times, time)]

    def moment(first, second):
        return quad(
            lambda s: volatility(s) ** 2 * first(end - s) * second(end - s),
            start,
            end,
            points=[time for time in model.volatility_times if start < time < end] or None,
            epsabs=0,
            epsrel=1e-12,
        )[0]

    decay, loading = model.decay, model.loading
    return moment(decay, decay), moment(decay, loading), moment(loading, loading)


@pytest.mark.parametrize("mean_reversion", [-0.05, 0, 1e-9, 0.03, 2])
def test_the_moments_of_a_stepped_volatility_are_their_integrals(mean_reversion):
    random = np.random.default_rng(1)
    model = xs.HullWhite(mean_reversion, random.uniform(0.002, 0.03, 5), [0.25, 1, 5, 12])
    steps = np.array([(0, 1), (1, 5), (3, 3 + 1e-7), *np.sort(random.uniform(0, 20, (5, 2)))])
    expected = np.array([integrated_moments(model, *step) for step in steps]).T
    np.testing.assert_allclose(model.step_moments(*steps.T), expected, rtol=1e-7)
    np.testing.assert_allclose(model.step_variance(*steps.T), expected[0], rtol=1e-7)
    from_today = model.state_variance(7), model.covariance(7), model.integral_variance(7)
    np.testing.assert_allclose(from_today, integrated_moments(model, 0, 7), rtol=1e-10)


def test_equal_pieces_are_a_constant_and_one_piece_is_that_constant():
    constant, pieces = xs.HullWhite(0.03, 0.01), xs.HullWhite(0.03, [0.01] * 3, [1, 4])
    ends = np.linspace(0.5, 30, 12).reshape(3, 4)
    np.testing.assert_allclose(
        pieces.step_moments(0.5, ends), constant.step_moments(0.5, ends), rtol=1e-13
    )
    assert xs.HullWhite(0.03, [0.01]) == constant


@pytest.mark.parametrize(
    ("volatility", "times", "message"),
    [
        ([0.01, 0.02], [], "one fewer than 2"),
        (0.01, [1], "one fewer than 1"),
        ([0.01, 0, 0.02], [1, 3], "from year 1 is 0"),
        ([0.01, 0.02, 0.02], [3, 1], "must rise, but 1 follows 3"),
        ([0.01, 2], [1], "0.02 means 2%"),
        ([0.01, 0.02], [float("nan")], "finite number"),
    ],
)
def test_bad_pieces_are_refused(volatility, times, message):
    with pytest.raises(xs.InputError, match=message):
        xs.HullWhite(0.03, volatility, times)
