"""What one more nested node would add to EE and Ψ: the error that a tolerance is held to.

`terms` are Newton's coefficients of g and of its n differences on r dates, shape (1 + n, r, K).
"""

import numpy as np

from xvasens.base.arrays import Array
from xvasens.collocation.nested import NestedNodes
from xvasens.numerics.newton import by_date
from xvasens.pricing.problem import Problem
from xvasens.pricing.product_rule import product_rule

# A term can vanish by symmetry, so we trust no faster decay from one to the next than this.
_FASTEST_DECAY = 0.3
# A term changes sign along the paths. We count at least this share of its absolute size.
_UNCANCELLED = 0.3
_ROUNDING = 1e-14
_BACK = np.arange(3)[:, None]


def sizes_and_errors(
    problem: Problem, dates: Array, nested: NestedNodes, terms: Array, counts: Array, alone: bool
) -> Array:
    """EE and |Ψ^i|, their errors due to N, and those due to d: shape (3, 1 + n, r).

    `counts` are N and d, shape (2, r). If the pricer is `alone` in its netting set, errors count
    only where it is positive, and the size is the exposure. Otherwise they count everywhere, and
    the size is the mean of |V|.
    """
    count, discounts = terms.shape[-1], problem.discounts.take(dates, axis=1)
    basis, masses = nested.on_grid[:, :count], nested.masses[None]
    if alone:
        noise = 4 * problem.residual.law.scale[0, dates]
        masses = _positive(nested, terms, counts[0], noise) * masses
    signed = by_date(masses, basis.mT)
    absolute = by_date(masses[:1], np.abs(basis.mT))
    reach = np.maximum(np.abs(signed[0]), _UNCANCELLED * absolute[0])

    # The last two terms of g and of the differences, shape (1 + n, 2, 2, r).
    places = counts[:, None] - _BACK[1:] + count * np.arange(dates.size)
    last = terms.reshape(len(terms), -1).take(places, axis=1) * reach.take(places, mode="wrap")
    parts = [last[:, 0], terms[:, None, :, 0]]
    if alone:
        parts.append((terms.swapaxes(0, 1) @ signed.transpose(1, 2, 0)).transpose(1, 2, 0))
    found = _of_sensitivities(np.concatenate(parts, axis=1), discounts[:, None], problem.shock)
    of_nodes, flows = np.abs(found[:, :2]), np.abs(found[1:, 2]).max(axis=0, initial=0)
    if alone:
        sizes = np.abs(found[:, 3])
        of_nodes += np.abs(found[:, 4:] - found[:, 3:5])
    else:
        whole = _of_sensitivities(terms.copy(), discounts[..., None], problem.shock)
        sizes = np.vecdot(np.abs(by_date(whole, basis)), masses)
    of_kept = np.abs(last[:, 1] * (discounts[0] / problem.shock))
    of_kept[0] = 0

    errors = _next_term(*np.array([of_nodes, of_kept]).transpose(2, 0, 1, 3))
    # Sensitivities are of the size of the flows, whose rounding is divided by the shock.
    # Interpolation magnifies it in a tail, by one over the root of the density.
    rounding = _ROUNDING * flows * np.sqrt(reach[:, 0])
    errors[:, 0] -= rounding
    errors[:, 1:] -= rounding / abs(problem.shock)
    return np.concatenate([sizes[None], np.maximum(errors, 0)])


def _positive(nested: NestedNodes, terms: Array, nodes: Array, noise: Array) -> Array:
    """How far g is positive on the grid: whole, without its last term, and without the last two.

    The `noise` of running coupons and the shocks themselves blur that, as does the grid. The
    shape is (3, r, G).
    """
    count = terms.shape[-1]
    kept = np.arange(count) < (nodes - _BACK)[..., None]
    values = by_date(terms[0] * kept, nested.on_grid[:, :count])
    width = np.abs(by_date(terms[:1], nested.rises[:, :count]))
    width += (np.abs(terms[1:, :, 0]).max(axis=0, initial=0) + noise + 1e-100)[:, None]
    values /= width
    values += 0.5
    return values.clip(0, 1, out=values)


def _of_sensitivities(parts: Array, discounts: Array, shock: float) -> Array:
    """Turn parts of g and of the differences into those of EE and Ψ, in place."""
    parts[1:] += parts[0]
    return product_rule(parts, discounts, shock)


def _next_term(last: Array, previous: Array) -> Array:
    """From the decay of the last two."""
    decay = (last / (previous + 1e-300)).clip(_FASTEST_DECAY, 1)
    return np.maximum(last, _FASTEST_DECAY * previous) * decay
