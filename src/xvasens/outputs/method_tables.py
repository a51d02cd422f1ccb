"""The tables of what each method was, what it cost, and what it warned of."""

from collections.abc import Iterator, Mapping

import numpy as np

from xvasens.experiment.netting_sets import Run
from xvasens.exposure.profile import Profile
from xvasens.outputs.baselines import Settings, baseline_of
from xvasens.outputs.blocks import Block
from xvasens.outputs.exposure_tables import each_method
from xvasens.pricing.methods import Method, uses_paths

_SETTINGS = ("nodes", "difference_nodes", "variable", "family", "pricer", "boundary", "tolerance")
_ORDERS = ("nodes", "difference_nodes")


def settings(method: Method) -> Settings:
    """A method as its row of `methods` has it."""
    row = {
        "kind": type(method).__name__.lower(),
        "expectation": "monte_carlo" if uses_paths(method) else "quadrature",
        **{name: getattr(method, name, None) for name in _SETTINGS},
    }
    # A tolerance takes differences at equal state, on nested nodes of its own.
    return row | {"variable": "state", "family": "leja"} if row["tolerance"] else row


def compares_methods(methods: Mapping[str, Method]) -> bool:
    """Whether any of the methods has another to be judged against."""
    rows = {label: settings(method) for label, method in methods.items()}
    return any(baseline_of(rows, label) for label in rows)


def estimated_kappa(profile: Profile) -> float:
    """The method's own estimate of its largest κ, if it makes one."""
    return np.nan if profile.estimated_kappa is None else float(profile.estimated_kappa.max())


def methods(run: Run) -> Iterator[Block]:
    """Each method's main settings. Sets that name no method may each take another route."""
    for keys, outcome, label in each_method(run.outcomes):
        profile = outcome.profiles[label]
        own = settings(outcome.methods[label])
        yield {
            **keys,
            **own,
            "tolerance": np.nan if own["tolerance"] is None else float(own["tolerance"]),
            "estimated_kappa": estimated_kappa(profile),
            "route": profile.route,
        }


def valuations(run: Run) -> Iterator[Block]:
    """The exact valuations on each date, and the orders that a tolerance chose."""
    chosen = any(p.choices for each in run.outcomes for p in each.profiles.values())
    for keys, outcome, label in each_method(run.outcomes):
        profile = outcome.profiles[label]
        counts = dict(zip(("valuations", "option_valuations"), profile.valuations, strict=True))
        orders = {name: getattr(profile.choices, name, np.nan) for name in _ORDERS if chosen}
        checks = {"check_valuations": profile.checks}
        yield {**keys, "time": outcome.times, **counts, **orders, **checks}


def warnings(run: Run) -> Iterator[Block]:
    """Every warning about a result."""
    for outcome in run.outcomes:
        yield {"netting_set": outcome.name, "warning": np.array(outcome.warnings, dtype=str)}
