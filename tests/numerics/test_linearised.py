"""The pass back, against central differences."""

import numpy as np
import pytest

from xvasens.numerics.linearised import Linearised, forgetting, joined, pull_back

SHAPE = 2, 3, 5


def expression(x):
    return (1.0 - x / (x * x + 0.5)).clip(-0.2, 1.5) * (x * 0.3).exp()


def of_entries(x):
    some = x.at((np.array([0, 1]), np.array([2, 0]), np.array([4, 1])))
    return joined([some * some, some])


def forgotten(x):
    return forgetting(lambda: [expression(x)])[0]


@pytest.mark.parametrize("function", [expression, of_entries, forgotten])
@pytest.mark.parametrize("seed", range(5))
def test_weights_come_back_as_the_derivatives_of_their_sums(function, seed):
    stream = np.random.default_rng(seed)
    point, direction = stream.standard_normal((2, *SHAPE))
    found = []
    result = function(Linearised(point, back=lambda weights, kept: kept.append(weights)))
    kinds = stream.standard_normal((4, *result.value.shape))
    pull_back([(result, np.moveaxis(kinds, 0, 1))], found)

    up, down = (function(Linearised(point + step * direction)).value for step in (1e-6, -1e-6))
    truth = (kinds * (up - down) / 2e-6).reshape(4, -1).sum(axis=1)
    assert np.einsum("rpsm,rsm->p", sum(found), direction) == pytest.approx(truth, rel=1e-5)
