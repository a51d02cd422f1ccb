"""The same experiment on other quotes, with all that is fitted to them fitted again."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from xvasens.base.arrays import Array
from xvasens.base.messages import located, shown
from xvasens.experiment.definition import Experiment
from xvasens.experiment.scenario import KINDS, Moves, Scenario
from xvasens.market.build import build_curve
from xvasens.market.cds import CdsSpreads, fit_together
from xvasens.market.conventions.tenors import tenor_text
from xvasens.market.curve import Curve
from xvasens.market.exchange import Fx
from xvasens.market.hazards import Hazards
from xvasens.market.par_rates import quoted_rates
from xvasens.market.quotes import Quotes
from xvasens.market.term_quotes import quote_label
from xvasens.models.calibrated import CalibratedHullWhite, Repriced, SwaptionQuotes
from xvasens.models.credit import Credit, Credits, credit_of
from xvasens.models.hull_white import HullWhite, SecondFactor
from xvasens.pricing.calibration import calibrate
from xvasens.trades.past_fixings import PastFixings


def hypothetical(experiment: Experiment, **changes: Any) -> Experiment:
    """The experiment with some changes, for the default method, and without questions of its own.

    Its inputs are not taken for typing errors, however far they lie from each other.
    """
    plain: dict[str, Any] = {
        "methods": {},
        "scenarios": {},
        "new_trades": (),
        "is_hypothetical": True,
    }
    return replace(experiment, **plain | changes)


def moved(experiment: Experiment, scenario: Scenario | None = None, **fields: Any) -> Experiment:
    """The experiment in the market of a scenario, or of its fields: `moved(book, rates="+1bp")`.

    A move that meets no quote is refused.
    """
    scenario = replace(scenario, **fields) if scenario else Scenario(**fields)
    parties = [name for each in experiment.ledger.sets for name in each]
    parties += list(experiment.credit) if isinstance(experiment.credit, Mapping) else []
    moves = {kind: Moves(scenario, kind, parties if kind == "credit" else ()) for kind in KINDS}
    home = _moved_rates(experiment, experiment.currency, moves)
    currencies = {
        code: replace(each, fx=_moved_fx(each.fx, code, moves), **_moved_rates(each, code, moves))
        for code, each in experiment.currencies.items()
    }
    shift = DiscountShift(
        experiment.quotes, home["quotes"].in_market(experiment.today, home["model"])
    )

    theirs, names = _parties(experiment, moves["credit"])
    credit = _refitted(
        theirs, lambda key, old: _moved_credit(old, names[key], moves["credit"], shift)
    )
    own = _refitted(
        experiment.own_credit,
        lambda _, old: _moved_credit(old, ["own"], moves["own_credit"], shift),
    )
    for each in moves.values():
        each.require_matched()
    changes = {"currencies": currencies, "fixings": _with_decisions(experiment)}
    return hypothetical(experiment, **home, **changes, credit=credit, own_credit=own)


def factor_moves(before: Experiment, after: Experiment) -> Array:
    """How far each of the `factors` has moved in a scenario; a spot rate, as a share of itself."""
    moves = [
        new.level / old.level - 1 if old.risk == "fx" else new.level - old.level
        for old, new in zip(before.market.factors, after.market.factors, strict=True)
        if old.risk in before.risks
    ]
    return np.nan_to_num(moves)  # the rates that FX forwards imply are held


def credit_quotes(credit: Credit) -> Array:
    """Its spreads or hazard rates. A CIR process alone has none."""
    if isinstance(credit.curve, CdsSpreads):
        return np.array(credit.curve.spreads)
    return credit.hazard_rates if credit.curve or credit.is_flat else np.zeros(0)


def fitted_again(
    model: HullWhite,
    quotes: Quotes,
    forward_curves: Mapping[str, Quotes],
    change: Callable[[SwaptionQuotes], SwaptionQuotes] = lambda swaptions: swaptions,
    second_factor: SecondFactor | None = None,
) -> HullWhite:
    """A calibrated model on other curves, after a `change` of its swaptions, or with another
    `second_factor`. Other models stay."""
    if not isinstance(model, CalibratedHullWhite):
        return model
    fits = model.fits_second_factor and not second_factor
    by_tenor: dict[float, list[Repriced]] = defaultdict(list)
    for each in model.others if fits else ():
        by_tenor[each.tenor].append(each)
    matrix = [
        SwaptionQuotes(*list(zip(*rows, strict=True))[:3], today=model.swaptions.today)
        for rows in by_tenor.values()
    ]
    return calibrate(
        change(model.swaptions),
        quotes,
        model.mean_reversion,
        forward_curves=forward_curves,
        index=model.index,
        vega=bool(model.shocked),
        second_factor="fit" if fits else second_factor or model.second_factor,
        matrix=list(map(change, matrix)),
    )


class DiscountShift:
    """Moves the curves on which CDS are valued as the reporting currency's discount curve moves."""

    def __init__(self, before: Quotes, after: Quotes) -> None:
        self._before, self._after = build_curve(before), build_curve(after)
        self._shifted: dict[Curve, Curve] = {}

    def of(self, curve: Hazards | CdsSpreads | None, **changes: Any) -> Any:
        """A credit curve with some changes, in the market after the move."""
        if isinstance(curve, CdsSpreads):
            changes["discount"] = self._discount(curve.discount)
        return curve and replace(curve, **changes)

    def _discount(self, own: Curve) -> Curve:
        if own not in self._shifted:
            pillars = own.pillars
            ratios = self._before.discount(pillars) / self._after.discount(pillars)
            shifted = replace(own, zero_rates=own.zero_rates + np.log(ratios) / pillars)
            is_the_markets = np.allclose(
                own.discount(pillars), self._before.discount(pillars), 1e-9
            )
            self._shifted[own] = self._after if is_the_markets else shifted
        return self._shifted[own]


def with_credit_curves(experiment: Experiment, curve_of: Callable[[Credit], Any]) -> dict[str, Any]:
    """The experiment's `credit` and `own_credit`, each with another curve."""
    return {
        key: _refitted(getattr(experiment, key), lambda _, old: {"curve": curve_of(old)})
        for key in ("credit", "own_credit")
    }


def _refitted(given: Credits, changes_of: Callable[[str, Credit], dict[str, Any]]) -> Credits:
    """Credits with some fields changed, by name. Their new curves are bootstrapped together."""
    credits = {"": given} if isinstance(given, Credit) else dict(given or {})
    places = {name: f"the credit of {shown(name)}" if name else "credit" for name in credits}
    changes = {}
    for name, credit in credits.items():
        with located(places[name]):
            changes[name] = changes_of(name, credit)
    curves = [
        (changes[name].get("curve"), each.loss_given_default) for name, each in credits.items()
    ]
    fit_together((curve, loss) for curve, loss in curves if isinstance(curve, CdsSpreads))
    for name, credit in credits.items():
        with located(places[name]):
            credits[name] = replace(credit, **changes[name])
    return credits[""] if list(credits) == [""] else credits or None


def spot_price(experiment: Experiment, pair: str) -> float:
    """That of the pair's first currency in its second."""
    prices = {
        code: each.fx.spot ** each.fx.sign(code) for code, each in experiment.currencies.items()
    }
    return float(prices.get(pair[:3], 1) / prices.get(pair[3:], 1))


def _moved_rates(own: Any, code: str, moves: Mapping[str, Moves]) -> dict[str, Any]:
    """The curves and the model of one currency, which is an `Experiment` or a `Currency`."""
    quotes = _moved_quotes(own.quotes, code, moves["rates"])
    forwards = {
        name: _moved_quotes(each, code, moves["rates"]) for name, each in own.forward_curves.items()
    }
    model = own.model
    names = [code or "rates"]

    def change(swaptions: SwaptionQuotes) -> SwaptionQuotes:
        expiries = map(quote_label, swaptions.expiries)
        levels = moves["volatility"].along(swaptions.normal_vols, expiries, names)
        return replace(swaptions, normal_vols=levels)

    if isinstance(model, CalibratedHullWhite):
        model = fitted_again(model, quotes, forwards, change)
    else:
        pieces = np.atleast_1d(model.volatility).tolist()
        model = replace(model, volatility=[moves["volatility"].applied(v, names) for v in pieces])
    return {"quotes": quotes, "forward_curves": forwards, "model": model}


def _moved_quotes(quotes: Quotes, code: str, moves: Moves) -> Quotes:
    names = [code, quotes.index or "discount", *quotes.projects]
    levels = moves.along(quoted_rates(quotes).tolist(), map(tenor_text, quotes.maturities), names)
    if quotes.kind == "discount_factor":
        levels = np.exp(-quotes.pillars * levels).tolist()
    return replace(quotes, rates=levels)


def _moved_fx(fx: Fx, code: str, moves: Mapping[str, Moves]) -> Fx:
    """The forward rates move by the same share as the spot rate."""
    inverse = fx.pair[3:] + fx.pair[:3]
    (other,) = set(fx.currencies) - {code}
    gain = moves["fx"].applied(1, [code, code + other])
    loss = moves["fx"].applied(1, [other, other + code], by_name=True)
    ratio = (gain / loss) ** fx.sign(code)
    names = [fx.pair, inverse]
    if quotes := fx.at_the_money:
        levels = moves["volatility"].along(quotes.values(), map(quote_label, quotes), names)
        volatility: Any = dict(zip(quotes, levels, strict=True))
    else:
        volatility = moves["volatility"].applied(fx.volatility, names)
    forwards = {maturity: ratio * rate for maturity, rate in fx.forwards.items()}
    return replace(fx, spot=ratio * fx.spot, forwards=forwards, volatility=volatility)


def _parties(experiment: Experiment, moves: Moves) -> tuple[Credits, dict[str, list[str]]]:
    """The credits, and the names whose moves each takes. One for all sets stays one, if it can."""
    given, sets = experiment.credit, experiment.ledger.sets
    if not (isinstance(given, Mapping) or any(move.keys for move in moves.moves)):
        return given, {"": []}
    listed = dict(given) if isinstance(given, Mapping) else {}
    names = {name: [name] for name in listed}
    names |= {name: [name, party] if name else list(listed) for name, party in sets}
    by_set = {name: own for name, party in sets if (own := credit_of(given, name, party))}
    return listed | by_set, names


def _moved_credit(
    credit: Credit, names: Sequence[str], moves: Moves, shift: DiscountShift
) -> dict[str, Any]:
    """The fields that change. Without a curve, the hazard rates themselves move."""
    if curve := credit.curve:
        field = "spreads" if isinstance(curve, CdsSpreads) else "rates"
        levels = moves.along(getattr(curve, field), map(quote_label, curve.maturities), names)
        return {"curve": shift.of(curve, **{field: levels})}
    hazards = {"hazard": credit.hazard, "long_run_hazard": credit.long_run_hazard}
    return {key: moves.applied(each, names) for key, each in hazards.items() if each is not None}


def _with_decisions(experiment: Experiment) -> PastFixings:
    """An expired FX option stays decided as today's spot rate shows, wherever that goes."""
    fixings = experiment.fixings
    for option in experiment.ledger.fx_options.values():
        expiry, _ = option.terms.dates(experiment.today)
        if experiment.today and isinstance(expiry, date) and expiry < experiment.today:
            pair = option.terms.pair
            rates = {**fixings.get(pair, {}), expiry: spot_price(experiment, pair)}
            fixings = {**fixings, pair: rates}
    return fixings
