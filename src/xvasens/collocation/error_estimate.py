"""What one more nested node would add to EE and Ψ: the error that a tolerance is held to.

In Newton's form each node adds one term, so the last two terms tell how large the next would be.
Throughout, `terms` are the coefficients of g in row 0, and of the differences h_i = V_i - V below
it, on r dates: shape (1 + n, r, K). Results have EE in row 0 and Ψ_i below it: shape (1 + n, r).
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from xvasens.base.arrays import Array
from xvasens.collocation.nested import NestedNodes, each_date
from xvasens.revaluation.valuation.problem import Problem, product_rule

# A sensitivity below this share of the largest is judged as if it were that large. An option's
# pricer has fewer good digits than a swap's.
SMALLEST_JUDGED = 1e-6
SMALLEST_JUDGED_WITH_OPTIONS = 1e-2
# A term can vanish by symmetry, so we trust no faster decay from one to the next than this.
_FASTEST_DECAY = 0.3
# A term changes sign along the paths. We count at least this share of its absolute size.
_UNCANCELLED = 0.3
_ROUNDING = 1e-14


class ErrorEstimate(NamedTuple):
    """The `sizes` of EE and Ψ, and their errors from too few nodes of g and of the differences."""

    sizes: Array
    of_base: Array
    of_differences: Array


class _Effects(NamedTuple):
    """The `sizes`, and what the `last` term of g adds to them and the one before: (1 + n, 2, r).

    `term_means`, shape (r, K), is what each term would add to the mean of V⁺ if a_k were 1.
    """

    sizes: Array
    last: Array
    term_means: Array


def estimate_errors(
    problem: Problem,
    dates: Array,
    nested: NestedNodes,
    terms: Array,
    counts: Array,
    noise: Array | None,
) -> ErrorEstimate:
    """The estimate for polynomials with N and d nodes, which are the rows of `counts`: (2, r).

    A pricer of the whole set comes with the `noise` of its running coupons on every date. Its
    errors count only where it is positive, and the sizes are those of the exposure. Those of a part
    count everywhere, and the sizes are means of absolute values.
    """
    discounts = problem.discounts[:, dates]
    measure = _everywhere if noise is None else partial(_where_positive, noise=4 * noise[dates])
    sizes, of_base, term_means = measure(problem, dates, nested, terms, counts[0])
    # A term of h_i enters Ψ_i alone, and is divided by the shock.
    last_differences = _last_two(terms, term_means, counts[1])
    of_differences = np.abs(last_differences * (discounts[0] / problem.shock))
    of_differences[0] = 0

    # Errors within rounding do not count. Sensitivities are of the size of the flows, whose
    # rounding is divided by the shock. Where V is positive only in a tail of mass p, interpolation
    # magnifies it there by 1 / √p, which in the mean makes √p.
    flows = np.abs(_effect(terms[..., 0], discounts, problem.shock)[1:]).max(axis=0, initial=0)
    rounding = np.empty(sizes.shape)
    rounding[0] = _ROUNDING * flows * np.sqrt(term_means[:, 0])
    rounding[1:] = rounding[0] / abs(problem.shock)
    return ErrorEstimate(
        sizes,
        np.maximum(_next_term(of_base) - rounding, 0),
        np.maximum(_next_term(of_differences) - rounding, 0),
    )


def judged_sizes(sizes: Array, share: float) -> Array:
    """The sizes of EE and each Ψ, shape (1 + n,), raised to a share of the largest Ψ.

    For EE, which may be nothing but rounding, that is of the change for 1 bp.
    """
    floor = share * sizes[1:].max(initial=0)
    judged = np.maximum(sizes, floor)
    judged[0] = max(sizes[0], 1e-4 * floor)
    return judged


def _everywhere(
    problem: Problem, dates: Array, nested: NestedNodes, terms: Array, nodes: Array
) -> _Effects:
    """A size is E|f|, and a term's effect |a_k| E ω_k, with both means over all states."""
    discounts = problem.discounts[:, dates]
    basis = nested.grid_basis
    basis_means = np.matvec(basis, nested.masses)
    absolute_means = np.matvec(np.abs(basis), nested.masses)
    term_means = np.broadcast_to(_term_means(basis_means, absolute_means), terms.shape[1:])
    last = _effect(_last_two(terms, term_means, nodes), discounts[:, None], problem.shock)

    # A size only sets a budget, so every third point of the grid tells it well enough.
    coarse = slice(None, None, 3)
    masses = nested.masses[:, coarse]
    masses = masses / masses.sum(axis=1, keepdims=True)
    on_grid = each_date(terms, np.ascontiguousarray(basis[..., coarse]))
    effects = _effect(on_grid, discounts[..., None], problem.shock)
    sizes = np.vecdot(np.abs(effects), masses)
    return _Effects(sizes, np.abs(last), term_means)


def _where_positive(
    problem: Problem, dates: Array, nested: NestedNodes, terms: Array, nodes: Array, noise: Array
) -> _Effects:
    """The sizes and effects, with all means over the region in which g is positive.

    A term also counts by how far it moves that region. So we take three regions: where g is
    positive, where it is so without its last term, and without its last two. A term's effect is

        |a_k| E[ω_k; g > 0] + |EE or Ψ over the region with that term - the same without it|.
    """
    discounts = problem.discounts[:, None, dates]
    basis = nested.grid_basis
    masses = nested.masses * _positive_shares(nested, terms, nodes, noise)
    basis_means = each_date(masses, basis.mT)  # E[ω_k; region], shape (3, r, K)
    absolute_means = each_date(masses[:1], np.abs(basis.mT))
    term_means = _term_means(basis_means[0], absolute_means[0])
    last = _effect(_last_two(terms, term_means, nodes), discounts, problem.shock)

    means = np.vecdot(terms[:, None], basis_means)  # of g and each h_i, shape (1 + n, 3, r)
    by_region = _effect(means, discounts, problem.shock)
    moves = np.abs(np.diff(by_region, axis=1))
    return _Effects(np.abs(by_region[:, 0]), np.abs(last) + moves, term_means)


def _positive_shares(nested: NestedNodes, terms: Array, nodes: Array, noise: Array) -> Array:
    """How far g is positive on the grid: whole, without its last term, and without the last two.

    The `noise` of running coupons and the shocks themselves blur that, and so does the grid. The
    shape is (3, r, G).
    """
    counts = nodes - np.arange(3)[:, None]
    is_used = np.arange(terms.shape[-1]) < counts[..., None]
    values = each_date(np.where(is_used, terms[0], 0), nested.grid_basis)
    rise_in_a_cell = np.abs(each_date(terms[:1], np.gradient(nested.grid_basis, axis=2)))
    largest_shock = np.abs(terms[1:, :, 0]).max(axis=0, initial=0)
    width = rise_in_a_cell + (largest_shock + noise + 1e-100)[:, None]
    return np.clip(0.5 + values / width, 0, 1)


def _term_means(means: Array, absolute_means: Array) -> Array:
    """|E ω_k|, but no less than a share of E|ω_k|, since it may cancel by luck."""
    return np.maximum(np.abs(means), _UNCANCELLED * absolute_means)


def _last_two(terms: Array, term_means: Array, counts: Array) -> Array:
    """The last of so many terms, and the one before, times their means: shape (1 + n, 2, r)."""
    dates = np.arange(counts.size)
    degrees = counts - np.array([[1], [2]])
    return terms[:, dates, degrees] * term_means[dates, degrees]


def _effect(parts: Array, discounts: Array, shock: float) -> Array:
    """What parts of g and of the differences, along the first axis, are of EE and Ψ."""
    values = parts + parts[0]
    values[0] = parts[0]
    return product_rule(values, discounts, shock)


def _next_term(last_two: Array) -> Array:
    """The size of the next term, if terms go on falling as the last two did."""
    last = last_two[:, 0]
    previous = last_two[:, 1]
    decay = np.clip(last / (previous + 1e-300), _FASTEST_DECAY, 1)
    return np.maximum(last, _FASTEST_DECAY * previous) * decay
