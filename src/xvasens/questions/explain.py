"""Why the adjustments changed: the old experiment becomes the new one, a cause at a time.

Each step is valued in full, and its cause gets the difference. So the causes add up to the change,
and what two causes do together goes to the later one. Curves and currencies that only the new
experiment has are added before its trades, and count among the `other` causes.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from xvasens.base.faults import InputError
from xvasens.base.messages import located
from xvasens.engine import plan
from xvasens.engine.cores import in_order
from xvasens.engine.market import fit_market
from xvasens.engine.run import Engine, Progress, silent
from xvasens.experiment.agreements import agreement_of
from xvasens.experiment.definition import Experiment
from xvasens.experiment.moves import DiscountShift, fitted_again, hypothetical, with_credit_curves
from xvasens.experiment.rolling import outlives, rolled
from xvasens.market.conventions.days import years_to
from xvasens.models.credit import credit_of
from xvasens.xva.answers import Attribution
from xvasens.xva.store import ADJUSTMENTS
from xvasens.xva.total import total_name

CAUSES = ("time", "trades", "rates", "fx", "credit", "volatility", "other")

# Of more trades, it is quicker to value the step than to see whether they are the same.
_MOST_COMPARED = 5_000

# By netting set and adjustment.
Values = dict[tuple[str, str], float]


def attributions(
    old: Experiment, new: Experiment, progress: Progress = silent, cores: int = 1
) -> list[Attribution]:
    """Those of each netting set that either has, after their total if there are several."""
    _require_comparable(old, new)
    # All markets are fitted before any is valued, so that a fault costs no work.
    steps = list(_steps(hypothetical(old), hypothetical(new)))
    first = before = _values(old, cores)
    changes: dict[tuple[str, str], dict[str, float]] = defaultdict(lambda: dict.fromkeys(CAUSES, 0))
    for cause, experiment in progress(steps, "cause"):
        after = _values(experiment, cores) if experiment else {}
        for key in before | after:
            changes[key][cause] += after.get(key, 0) - before.get(key, 0)
        before = after
    if not changes:
        raise InputError("there is no adjustment to explain; give credit, own_credit or funding")

    names = list(dict.fromkeys(name for name, _ in changes))
    groups = {name: [name] for name in names}
    if len(names) > 1:
        groups = {total_name(names): names} | groups
    found = []
    for name, members in groups.items():
        for measure in ADJUSTMENTS:
            keys = [(each, measure) for each in members if (each, measure) in changes]
            value = sum(first.get(key, 0.0) for key in keys)
            for cause in CAUSES if keys else ():
                change = float(sum(changes[key][cause] for key in keys))
                found.append(Attribution(name, measure, cause, change, value, value + change))
                value += change
    return found


def _require_comparable(old: Experiment, new: Experiment) -> None:
    if old.currency and new.currency and old.currency != new.currency:
        raise InputError(
            f"the old experiment reports in {old.currency} and the new in {new.currency}; give "
            "them the same currency"
        )
    if bool(old.today) != bool(new.today):
        raise InputError("only one of the experiments has a today; give it to both, or to neither")
    if old.today and new.today and new.today < old.today:
        raise InputError(f"the new today, {new.today}, is before the old, {old.today}; swap them")


def _values(experiment: Experiment, cores: int) -> Values:
    """The adjustments of a run by the default method."""
    market = fit_market(experiment, risks=())
    engine = Engine(experiment, market)

    def of_job(job: list[int]) -> Values:
        return {
            (experiment.ledger.sets[place][0], measure): float(found[measure].mean())
            for place, found in engine.integrals(plan.blocks(experiment, market, job)).items()
            for measure in filter(found.__contains__, ADJUSTMENTS)
        }

    jobs = plan.jobs(experiment, experiment.set_numbers())
    values = {key: each for done in in_order(of_job, jobs, cores) for key, each in done.items()}
    order = {name: number for number, (name, _) in enumerate(experiment.ledger.sets)}
    return dict(sorted(values.items(), key=lambda item: order[item[0][0]]))


def _steps(old: Experiment, new: Experiment) -> Iterator[tuple[str, Experiment | None]]:
    """Each cause that may have acted, with the experiment after it; None if no trade is left."""
    now = old
    if old.today and new.today and old.today != new.today:
        elapsed = years_to(new.today, old.today)
        if not outlives(old, elapsed).any():
            yield from [("time", None), ("trades", new)]
            return
        with located(f"the old book on {new.today}"):
            now = rolled(old, new.today, new.fixings)
        horizons = old.simulation.horizon, new.simulation.horizon
        if all(horizons) and np.isclose(horizons[0], horizons[1] + elapsed):  # type: ignore[operator, arg-type]
            now = replace(now, simulation=replace(now.simulation, horizon=horizons[1]))
        yield "time", now
    for cause, changes_of in (
        ("other", _new_markets),
        ("trades", _new_trades),
        ("rates", _new_rates),
        ("fx", _new_exchange_rates),
        ("credit", _new_credit),
        ("volatility", _new_volatilities),
    ):
        with located(f"the step from the old {cause} to the new"):
            changes = changes_of(now, new)
            if "trades" in changes or any(getattr(now, k) != each for k, each in changes.items()):
                now = replace(now, **changes)
                yield cause, now
    yield "other", new


def _markets(experiment: Experiment) -> dict[str, Any]:
    """What has the curves and the model of each currency. The reporting one is under ''."""
    return {"": experiment, **experiment.currencies}


def _in_each_currency(now: Experiment, changes: Mapping[str, dict[str, Any]]) -> dict[str, Any]:
    """The experiment's changes, from those of some of its `_markets`."""
    others = {code: replace(each, **changes.get(code, {})) for code, each in now.currencies.items()}
    return {**changes.get("", {}), "currencies": others}


def _shared(now: Experiment, new: Experiment) -> Iterator[tuple[str, Any, Any]]:
    later = _markets(new)
    return ((code, each, later[code]) for code, each in _markets(now).items() if code in later)


def _new_markets(now: Experiment, new: Experiment) -> dict[str, Any]:
    """Currencies and curves that the old market lacks. They change the paths, but no trade did."""
    curves = {}
    for code, own, later in _shared(now, new):
        served = {
            n
            for each in (own.quotes, *own.forward_curves.values())
            for n in (each.index, *each.projects)
        }
        lacking = {n: each for n, each in later.forward_curves.items() if n not in served}
        curves[code] = {"forward_curves": {**own.forward_curves, **lacking}}
    changes = _in_each_currency(now, curves)
    if added := {code: each for code, each in new.currencies.items() if code not in now.currencies}:
        changes["currencies"] |= added
        changes["currency"] = new.currency
        # Those of a currency that only the old market has are given up with it.
        changes["correlations"] = new.correlations
        changes["other_correlations"] = new.other_correlations or 0.0
    return changes


def _new_trades(now: Experiment, new: Experiment) -> dict[str, Any]:
    """A netting set that is new comes with its own credit and agreement."""
    if len(new.trades) <= _MOST_COMPARED and now.trades == new.trades:
        return {}
    known = dict(now.ledger.sets)
    credits, agreements = {}, {}
    for name, party in new.ledger.sets:
        source, party = (now, known[name]) if name in known else (new, party)
        credits[name] = credit_of(source.credit, name, party)
        agreements[name] = agreement_of(source.collateral, name)
    changes: dict[str, Any] = {
        "trades": new.trades,
        "fixings": new.fixings,
        "credit": credits if all(credits.values()) else None,
        "collateral": agreements,
    }
    if not set(new.foreign_in_use) <= set(now.foreign_in_use) and now.other_correlations is None:
        changes["other_correlations"] = 0.0
    return changes


def _new_rates(now: Experiment, new: Experiment) -> dict[str, Any]:
    """The volatilities and the CDS keep their quotes, and are fitted again."""
    curves = {
        code: {
            "quotes": later.quotes,
            "forward_curves": later.forward_curves,
            "model": own.model
            if getattr(own.model, "index", "")
            not in ("", later.quotes.index, *later.forward_curves)
            else fitted_again(own.model, later.quotes, later.forward_curves),
        }
        for code, own, later in _shared(now, new)
        if (own.quotes, own.forward_curves) != (later.quotes, later.forward_curves)
    }
    changes = _in_each_currency(now, curves) | {"fixings": new.fixings}
    if "" in curves:
        shift = DiscountShift(now.quotes, new.quotes.in_market(new.today, changes["model"]))
        changes |= with_credit_curves(now, lambda credit: shift.of(credit.curve))
    return changes


def _new_exchange_rates(now: Experiment, new: Experiment) -> dict[str, Any]:
    rates = {
        code: {"fx": replace(later.fx, volatility=own.fx.volatility)}
        for code, own, later in _shared(now, new)
        if code
    }
    return _in_each_currency(now, rates)


def _new_credit(now: Experiment, new: Experiment) -> dict[str, Any]:
    shift = DiscountShift(new.quotes, now.quotes)
    return with_credit_curves(new, lambda credit: shift.of(credit.curve))


def _new_volatilities(now: Experiment, new: Experiment) -> dict[str, Any]:
    models = {
        code: {"model": later.model} | ({"fx": later.fx} if code else {})
        for code, _, later in _shared(now, new)
    }
    changes = _in_each_currency(now, models)
    if now.quotes.needs_model:  # the futures' convexity moves the curve, and so the CDS
        changes |= {"credit": new.credit, "own_credit": new.own_credit}
    return changes
