from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markets import (
    MATURITIES,
    MODEL,
    NO_PATHS,
    RATES,
    assert_close,
    assert_rows_close,
    kappa,
    problem_of,
    profiles,
)

import xvasens as xs
from xvasens.experiment.engine import valuation_of
from xvasens.one_factor.profile import pathless_profile
from xvasens.reproduction.studies.random_books import random_book


def as_any_function(valuation):
    (book,) = valuation.books
    values = replace(book.values, surrogate=book.values.surrogate.__call__)
    return replace(valuation, books=(replace(book, values=values),))


@given(
    seed=st.integers(0, 10**6),
    nodes=st.integers(1, 24),
    curve=st.sampled_from(sorted(RATES)),
    family=st.sampled_from(["gauss", "chebyshev"]),
)
def test_it_is_the_quadrature_of_the_same_polynomials(seed, nodes, curve, family):
    book, quotes = (
        random_book(np.random.default_rng(seed), 4, 15),
        xs.Quotes(MATURITIES, RATES[curve]),
    )
    problem = problem_of(*book, quotes=quotes, dates_per_year=0.3)
    valuation = valuation_of(problem, xs.Collocation(nodes=nodes, family=family))
    hidden = as_any_function(valuation)
    ours, theirs = (pathless_profile(problem, each) for each in (valuation, hidden))
    assert (ours.route, theirs.route) == ("closed form", "quadrature")
    both = [
        np.hstack([each.exposure.value, each.negative_exposure.value]) for each in (ours, theirs)
    ]
    assert_close(both[0][0], both[1][0], 1e-6)
    assert_rows_close(both[0][1:], both[1][1:], 1e-5)


@pytest.mark.parametrize("gap", [0.3, 0.1, 0.03])
def test_a_narrow_hump_above_zero_has_the_references_sensitivities(gap):
    def hump(time, rates, curve):
        z = (rates - MODEL.mean_rate(curve, time)) / 0.02
        return gap**2 / 4 + (curve.discount(3) - 0.9907) - (z - 0.37) ** 2

    problem = problem_of(xs.CustomProduct(hump, 4), horizon=3)
    ours, truth = profiles(
        problem, xs.Collocation(nodes=3, expectation="quadrature"), xs.Reference()
    )
    assert truth.exposure.value[0, 1:].min() > 0
    assert kappa(problem, ours.exposure, truth.exposure) < 1e-5


@given(seed=st.integers(0, 10**6), curve=st.sampled_from(sorted(RATES)))
def test_so_it_is_when_each_date_has_its_own_degree(seed, curve):
    book = random_book(np.random.default_rng(seed), 4, 15)
    problem = problem_of(*book, quotes=xs.Quotes(MATURITIES, RATES[curve]), dates_per_year=0.7)
    together = valuation_of(problem, NO_PATHS)
    apart = as_any_function(together)
    ours, theirs = (pathless_profile(problem, each).exposure.value for each in (together, apart))
    assert_close(ours[0], theirs[0], 1e-6)
    assert_rows_close(ours[1:], theirs[1:], 1e-5)
