"""A trade-by-trade loop over QuantLib's Hull-White bonds, timed on a sample and extrapolated."""

from dataclasses import replace

import numpy as np
import QuantLib as ql
from accuracy import Side, noise_free, profile, profile_errors
from cases import run
from comparison import Comparison
from timing import race

import xvasens as xs
from xvasens.base.schedule import SAME_DATE, periods

_DATES, _TODAY = 12, ql.Date(15, 1, 2025)


def comparison(experiment: xs.Experiment) -> Comparison:
    """One state on each of 12 evenly spread dates stands for every path, date and curve."""
    experiment = replace(experiment, running_coupon="reset_now")
    problem = experiment.problem()
    curve, model = problem.curves[0], experiment.model
    pillars = [_TODAY + ql.Period(round(years), ql.Years) for years in (0, *curve.pillars)]
    zero_curve = ql.ZeroCurve(
        pillars, [curve.zero_rates[0], *curve.zero_rates], ql.Thirty360(ql.Thirty360.BondBasis)
    )
    zero_curve.enableExtrapolation()
    bond = ql.HullWhite(
        ql.YieldTermStructureHandle(zero_curve), model.mean_reversion, model.volatility
    ).discountBond
    schedules = []
    for swap in experiment.trades:
        _, starts, ends = periods(swap.start, swap.maturity, swap.payments_per_year)
        schedules.append((swap, list(zip(ends.tolist(), (ends - starts).tolist(), strict=True))))

    def value(time: float, rate: float) -> float:
        total = 0.0
        for swap, coupons in schedules:
            if swap.maturity > time + SAME_DATE:
                annuity = sum(
                    part * bond(time, end, rate) for end, part in coupons if end > time + SAME_DATE
                )
                floating = bond(time, max(time, swap.start), rate) - bond(time, swap.maturity, rate)
                sign = 1 if swap.side == "payer" else -1
                total += sign * swap.notional * (floating - swap.fixed_rate * annuity)
        return total

    times = (np.arange(_DATES) + 0.5) * problem.times[-1] / _DATES
    rates = model.mean_rate(curve, times)
    (ours, results), (sample, values) = race(
        lambda: run(experiment),
        lambda: list(map(value, times.tolist(), rates.tolist())),
    )
    pricer = problem.netting_set.book.pricer(model, problem.curves[:1])
    exact = pricer(times, np.zeros((_DATES, 1))).ravel()
    valuations = problem.simulation.paths * (problem.times.size - 1) * len(problem.curves)
    gap = np.abs(values - exact).max() / np.abs(exact).max()
    errors = profile_errors(profile(results), noise_free(experiment).exposure.value)
    return Comparison(
        "1,000 swaps: the default method against a QuantLib loop (extrapolated)",
        Side(ours, errors),
        Side(sample / _DATES * valuations, {"values": gap}, problem.simulation.paths),
    )
