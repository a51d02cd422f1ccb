"""ORE's results in the shapes of ours: a quantity in row 0, and its sensitivities below it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from cases import FLAT_CREDIT

import xvasens as xs
from ore_case.elements import HOME
from ore_case.engine import Route, run_ore
from xvasens.base.arrays import Array

# ORE reports no exposure on the last date, where it is 0.
SHARED_DATES = np.s_[:, :-1]
_ZERO_RATE_SHIFT = 1e-4


def _shocked_markets(experiment: xs.Experiment) -> list[xs.Experiment]:
    """One for each par quote and then each spot rate, in the order of our sensitivities."""
    shock = experiment.quotes.shock
    markets = [replace(experiment, quotes=each) for each in _shocked_quotes(experiment.quotes)]
    changes = [
        {code: replace(currency, quotes=quotes)}
        for code, currency in experiment.currencies.items()
        for quotes in _shocked_quotes(currency.quotes)
    ]
    for code, currency in experiment.currencies.items():
        exchange_rate = replace(currency.fx, spot=currency.fx.spot * np.exp(shock))
        changes.append({code: replace(currency, fx=exchange_rate)})
    foreign = dict(experiment.currencies)
    return markets + [replace(experiment, currencies=foreign | change) for change in changes]


def bump_and_revalue(
    experiment: xs.Experiment, route: Route, shocks: Sequence[int] | None = None
) -> tuple[float, Array]:
    """The CPU seconds of a run in today's market and in each shocked one, and the results.

    Those are EE and Ψ, shape (1 + n, R - 1). With collateral they are CVA and its deltas, (1 + n,).
    The runs all cost the same. So if only some `shocks` are made, counted from 1, their time is
    scaled up to that of all.
    """
    every = _shocked_markets(experiment)
    shocked = [every[shock - 1] for shock in shocks] if shocks else every
    total, levels = 0.0, []
    for market in experiment, *shocked:
        seconds, report = run_ore(replace(market, credit=market.credit or FLAT_CREDIT), route)
        total += seconds
        # The first row of the report on CVA is the netting set's, and the others are the trades'.
        levels.append(report["CVA"][0] if route.result == "collateral" else report["EPE"])
    results = np.array(levels)
    results[1:] = (results[1:] - results[0]) / experiment.quotes.shock
    return total * (1 + len(every)) / (1 + len(shocked)), results


def adjoint_cva(experiment: xs.Experiment) -> tuple[float, Array]:
    """The CPU seconds of ORE's adjoint run, and CVA with its par-quote deltas, shape (1 + n,).

    ORE gives deltas to the zero rates z_j of its discount curve and of its index. These are the
    same curve, so ∂CVA/∂K_i = Σ_j (∂z_j/∂K_i) (both deltas to z_j). That step is not timed.
    """
    seconds, report = run_ore(experiment, Route("adjoint"))
    pillars = experiment.quotes.pillars
    # A factor is such as DiscountCurve/EUR/5/10Y. One without an effect is left out.
    on_curve = report[report["Factor"].str.contains(f"Curve/{HOME}")]
    positions = on_curve["Factor"].str.split("/").str[2].astype(int)
    to_zero_rates = np.bincount(positions, on_curve["Difference"], pillars.size) / _ZERO_RATE_SHIFT
    discounts = xs.build_curve(experiment.quotes).discount(pillars)
    zero_rate_slopes = -xs.QuoteDerivatives(experiment.quotes).discount(pillars) / (
        discounts * pillars
    )
    without_recovery = np.append(report["Base NPV"][0], zero_rate_slopes @ to_zero_rates)
    return seconds, experiment.credit.loss_given_default * without_recovery


def _shocked_quotes(quotes: xs.Quotes) -> list[xs.Quotes]:
    bumps = quotes.shock * np.eye(len(quotes.rates))
    return [replace(quotes, rates=quotes.rates + bump) for bump in bumps]
