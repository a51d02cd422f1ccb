"""A few lognormal variables stand for many."""

import numpy as np
import pytest

from xvasens.numerics.spanning import spanning


@pytest.mark.parametrize("seed", range(5))
def test_the_chosen_variables_give_all_others_on_fresh_draws(seed):
    stream = np.random.default_rng(seed)
    root = stream.standard_normal((4, 4)) * 0.2
    terms = stream.uniform(0, 2, (300, 1))
    loadings = np.exp(-terms * stream.uniform(0, 1, 4))
    chosen, weights = spanning(loadings, root @ root.T)

    logs = loadings @ root @ stream.standard_normal((4, 1000))
    variables = np.exp(logs - ((loadings @ root) ** 2).sum(axis=1, keepdims=True) / 2)
    assert chosen.size < 20
    assert np.sqrt(np.mean((weights @ variables[chosen] - variables) ** 2)) < 1e-5


def test_variables_that_have_nothing_in_common_are_not_spanned():
    assert spanning(np.eye(60), np.eye(60)) is None
