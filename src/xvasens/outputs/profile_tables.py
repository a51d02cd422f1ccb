"""The result tables of an experiment, from the profiles of its methods."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from xvasens.base.arrays import Array
from xvasens.exposure.profile import Estimate, Profile
from xvasens.pricing.methods import Method, uses_paths
from xvasens.pricing.problem import Problem

Profiles = Mapping[str, Profile]


def exposure_tables(
    problem: Problem, methods: Mapping[str, Method], profiles: Profiles
) -> dict[str, pd.DataFrame]:
    """The tables that every experiment has."""
    exposures = {label: profiles[label].exposure for label in methods}
    return {
        **_over_time(problem, exposures, prefix="", column="ee"),
        "valuations": _valuations(problem.times, {label: profiles[label] for label in methods}),
        "methods": _methods(methods, profiles),
    }


def option_tables(problem: Problem, profiles: Profiles) -> dict[str, pd.DataFrame]:
    """The part of the exposure that is in Bermudans not yet exercised."""
    parts = {label: p.option_exposure for label, p in profiles.items() if p.option_exposure}
    return _over_time(problem, parts, prefix="option_", column="ee")


def credit_tables(problem: Problem, profiles: Profiles) -> dict[str, pd.DataFrame]:
    """Expected negative exposure, both CVAs, and the sensitivities of all three."""
    negative = {label: p.negative_exposure for label, p in profiles.items() if p.negative_exposure}
    levels, slopes = [], []
    for label, profile in profiles.items():
        for measure, cva in ("cva_1", profile.cva_1), ("cva_2", profile.cva_2):
            if cva:
                levels.append((label, measure, cva.value[0], cva.stderr[0]))
                rows = zip(problem.curves.pillars, cva.value[1:], cva.stderr[1:], strict=True)
                slopes += [(label, measure, *row) for row in rows]
    return {
        **_over_time(problem, negative, prefix="negative_", column="ene"),
        "cva": pd.DataFrame(levels, columns=["method", "measure", "value", "stderr"]),
        "cva_sensitivities": pd.DataFrame(
            slopes, columns=["method", "measure", "quote_maturity", "value", "stderr"]
        ),
    }


def _over_time(
    problem: Problem, estimates: Mapping[str, Estimate], prefix: str, column: str
) -> dict[str, pd.DataFrame]:
    value = np.array([estimate.value for estimate in estimates.values()]) + 0.0  # no -0.0
    stderr = np.array([estimate.stderr for estimate in estimates.values()])
    axes = {
        "method": list(estimates),
        "quote_maturity": problem.curves.pillars,
        "time": problem.times,
    }
    levels = _grid({name: axes[name] for name in ("method", "time")})
    levels[column], levels[f"{column}_stderr"] = value[:, 0].ravel(), stderr[:, 0].ravel()
    slopes = _grid(axes).assign(value=value[:, 1:].ravel(), stderr=stderr[:, 1:].ravel())
    return {f"{prefix}exposure": levels, f"{prefix}sensitivities": slopes}


def _grid(axes: Mapping[str, Any]) -> pd.DataFrame:
    return pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)


def _valuations(times: Array, profiles: Profiles) -> pd.DataFrame:
    frames = []
    for label, profile in profiles.items():
        frame = pd.DataFrame({"method": label, "time": times})
        frame["valuations"], frame["option_valuations"] = profile.valuations
        if profile.choices:
            frame["nodes"] = pd.array(profile.choices.nodes, dtype="Int64")
            frame["difference_nodes"] = pd.array(profile.choices.difference_nodes, dtype="Int64")
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def _methods(methods: Mapping[str, Method], profiles: Profiles) -> pd.DataFrame:
    rows = []
    for label, method in methods.items():
        choices = profiles[label].choices
        rows.append(
            {
                "method": label,
                "kind": type(method).__name__.lower(),
                **asdict(method),
                "expectation": "monte_carlo" if uses_paths(method) else "quadrature",
                "estimated_kappa": choices.estimated_kappa.max() if choices else np.nan,
            }
        )
    columns = ["method", "kind", "expectation", "nodes", "difference_nodes", "variable", "family"]
    columns += ["pricer", "boundary", "tolerance", "estimated_kappa"]
    frame = pd.DataFrame(rows).reindex(columns=columns)
    return frame.astype({"nodes": "Int64", "difference_nodes": "Int64", "tolerance": float})
