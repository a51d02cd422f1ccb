"""The sums against the plain formulas, written out term by term."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markets import (
    CREDIT,
    QUOTES,
    all_paths,
    assert_rows_close,
    problem_of,
    profiles,
    survival_paths,
)

import xvasens as xs
from xvasens.reproduction.studies.random_books import random_book
from xvasens.revaluation.on_paths import monte_carlo
from xvasens.revaluation.paths.view import PathView
from xvasens.revaluation.run.estimate import valuation_of


def plain_terms(problem, method, part=np.maximum):
    """Each path's term of EE and of every Ψ: shape (1 + n, R, M)."""
    deflators, (book,) = all_paths(problem.paths, "deflators"), valuation_of(problem, method).books
    views = [
        [PathView(problem.model, block, *date) for date in enumerate(problem.times.tolist())]
        for block in map(problem.paths.draw, problem.paths.blocks)
    ]
    by_block = [[book.on_paths(problem.markets, view) for view in each] for each in views]
    values = np.concatenate(by_block, axis=-1).swapaxes(0, 1)
    payoffs = part(values, 0)
    discounts = problem.discounts[:, :, None] * deflators
    changes = (discounts[1:] - discounts[0]) * payoffs[0] + discounts[0] * (
        payoffs[1:] - payoffs[0]
    )
    return np.concatenate([discounts[:1] * payoffs[:1], changes / problem.shock])


def assert_is_the_mean(estimate, terms):
    stderr = terms.std(axis=-1, ddof=1) / np.sqrt(terms.shape[-1])
    for rows in slice(1), slice(1, None):
        assert_rows_close(estimate.value[rows], terms.mean(axis=-1)[rows], 1e-9)
        assert_rows_close(estimate.stderr[rows], stderr[rows], 1e-7)


@given(
    seed=st.integers(0, 10**6),
    nodes=st.integers(2, 24),
    shock=st.sampled_from([1e-4, -1e-4, 1e-2]),
    family=st.sampled_from(["gauss", "chebyshev"]),
)
def test_means_and_standard_errors_are_the_plain_ones(seed, nodes, shock, family):
    book = random_book(np.random.default_rng(seed), 4, 20)
    problem = problem_of(*book, quotes=replace(QUOTES, shock=shock), paths=5300, dates_per_year=0.4)
    full = xs.Collocation(nodes=nodes, family=family)
    methods = xs.Exact(), full, replace(full, difference_nodes=max(nodes // 2, 2))
    for method, profile in zip(methods, profiles(problem, *methods), strict=True):
        assert_is_the_mean(profile.exposure, plain_terms(problem, method))


@pytest.mark.parametrize("method", [xs.Exact(), xs.Collocation(nodes=7, difference_nodes=5)])
def test_cva_and_negative_exposure_are_the_plain_ones(method):
    problem = problem_of(credit=replace(CREDIT, correlation=0.5), dates_per_year=0.7)
    (profile,), terms = profiles(problem, method), plain_terms(problem, method)
    assert_is_the_mean(profile.negative_exposure, plain_terms(problem, method, np.minimum))
    survivals = CREDIT.survival(problem.times)[:, None], survival_paths(problem.paths)
    for cva, survival in zip((profile.cva_1, profile.cva_2), survivals, strict=True):
        assert_is_the_mean(cva, 0.6 * (terms[:, 1:] * -np.diff(survival, axis=0)).sum(axis=1))


def test_no_split_of_the_blocks_changes_a_bit():
    problem = problem_of(paths=17_000)
    valuations = {
        "a": valuation_of(problem, xs.Exact()),
        "b": valuation_of(problem, xs.Collocation(nodes=7)),
    }

    def gathered(batches):
        """Each batch is valued by itself, as a job of the workflow is."""
        blocks = []
        for batch in batches:
            own = pickle.loads(pickle.dumps((problem, valuations)))
            blocks += [monte_carlo.block_sums(*own, problem.paths.draw(each)) for each in batch]
        found = monte_carlo.gather(problem, blocks).values()
        return [(each.exposure.value, each.exposure.stderr) for each in found]

    np.testing.assert_array_equal(gathered([[0, 1, 2, 3]]), gathered([[0], [1, 2], [3]]))
