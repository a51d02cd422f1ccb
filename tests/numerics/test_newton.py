import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from markets import assert_close

from xvasens.numerics.newton import NewtonForms
from xvasens.numerics.polynomial import Axis


@given(seed=st.integers(0, 10**6), shared=st.booleans(), stretched=st.booleans())
def test_each_date_is_the_sum_of_its_terms(seed, shared, stretched):
    rng = np.random.default_rng(seed)
    nodes = np.array([rng.permutation(np.linspace(-3, 3, 6)) for _ in range(1 if shared else 4)])
    counts, (scales, centres) = rng.integers(1, 7, 4), rng.uniform(0.5, 2, (2, 4, 1))
    terms = rng.normal(size=(3, 4, 6)) * (np.arange(6) < counts[:, None])
    forms = NewtonForms(nodes, counts, terms, Axis(scales, centres, stretched))
    points = rng.normal(size=5)
    assert len(forms) == 4
    for date, form in enumerate(forms):
        own = nodes[0 if shared else date]
        basis = [np.prod(points - own[:degree, None], axis=0) for degree in range(6)]
        base, *differences = terms[:, date] @ basis
        states = centres[date] + scales[date] * (np.sinh(points) if stretched else points)
        assert_close(form(states), np.array([base, *(base + each for each in differences)]), 1e-11)
