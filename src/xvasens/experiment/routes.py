"""Which methods can run on a netting set, and which one does if none is named."""

from collections.abc import Mapping
from dataclasses import replace

from xvasens.base import limits
from xvasens.base.faults import InputError, require_count
from xvasens.experiment.labels import require_label
from xvasens.models.credit import Credit
from xvasens.models.simulation import Simulation
from xvasens.pricing.methods import Collocation, Method, uses_paths
from xvasens.products.netting_set import NettingSet

DEFAULT_TOLERANCE = 1e-4
# Quadrature follows every combination of exercised and alive, so its cost doubles with each option.
_MOST_OPTIONS_WITHOUT_PATHS, MOST_OPTIONS_BY_DEFAULT = 6, 3


class DefaultMethods(dict[str, Method]):
    """The methods of an experiment that names none. A variant of it chooses them afresh."""


def checked_methods(
    methods: Mapping[str, Method] | None, netting_set: NettingSet, credit: Credit | None
) -> Mapping[str, Method]:
    """The methods, or else collocation to a tolerance: without paths wherever that is possible."""
    options = len(netting_set.options)
    if methods is None or isinstance(methods, DefaultMethods):
        wrong_way = bool(credit and credit.correlation and credit.is_random)
        on_paths = wrong_way or options > MOST_OPTIONS_BY_DEFAULT
        method = Collocation(
            tolerance=DEFAULT_TOLERANCE, expectation="monte_carlo" if on_paths else "quadrature"
        )
        return DefaultMethods(collocation=method)
    require_count("the number of methods", len(methods), 1, limits.METHODS)
    for label, given in methods.items():
        require_label(label)
        if not isinstance(given, Method):
            raise InputError(f"method {label} is not an Exact, a Reference or a Collocation")
        if not uses_paths(given):
            name = f"the number of Bermudans for the quadrature of method {label}"
            require_count(name, options, 0, _MOST_OPTIONS_WITHOUT_PATHS)
    return methods


def sampled(simulation: Simulation, methods: Mapping[str, Method]) -> Simulation:
    """The simulation with its sampling settled: quiet paths for the default method."""
    quiet = isinstance(methods, DefaultMethods)
    return replace(
        simulation, sampling=simulation.sampling or ("sobol" if quiet else "pseudo_random")
    )
