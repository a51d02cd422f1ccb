"""What a reader must know beside the numbers: collateral, second factors, a CIR process's level."""

import math

from xvasens.market.conventions.days import DAYS_A_YEAR
from xvasens.market.term_quotes import quote_label
from xvasens.models.calibrated import CalibratedHullWhite
from xvasens.models.credit import Credit
from xvasens.models.hull_white import HullWhite
from xvasens.outputs.wording import BASIS_POINT, counted, percent
from xvasens.pricing.agreement import Collateral
from xvasens.xva.store import Store

UNCOLLATERALISED = "uncollateralised"


def agreement_words(agreement: Collateral | None) -> str:
    """Such as `margin period 14 days, their threshold 50,000, we never post`."""
    if agreement is None:
        return UNCOLLATERALISED
    days = round(DAYS_A_YEAR * agreement.margin_period, 1)
    words = [f"margin period {counted(days, 'day')}"]
    theirs = agreement.their_threshold
    ours = agreement.our_threshold
    if theirs == ours == 0:
        words.append("thresholds 0")
    else:
        words.append("they never post" if math.isinf(theirs) else f"their threshold {theirs:,.15g}")
        words.append("we never post" if math.isinf(ours) else f"our threshold {ours:,.15g}")
    amounts = {
        "minimum transfer": agreement.minimum_transfer or None,
        "their minimum transfer": agreement.their_minimum_transfer,
        "our minimum transfer": agreement.our_minimum_transfer,
        "rounding": agreement.rounding or None,
        "balance": agreement.balance,
    }
    words += [f"{name} {value:,.15g}" for name, value in amounts.items() if value is not None]
    if independent := agreement.independent_amount:
        side = "held" if independent > 0 else "posted"
        words.append(f"independent amount {abs(independent):,.15g} {side} by us")
    if (between_calls := round(DAYS_A_YEAR * float(agreement.call_frequency))) > 1:
        words.append(f"calls every {between_calls} days")
    if agreement.currency:
        words.append(f"cash in {agreement.currency}")
    if agreement.spread:
        words.append(f"spread {agreement.spread / BASIS_POINT:.6g} bp")
    if margin := agreement.initial_margin:
        above = f" above {margin.threshold:,.15g}" if margin.threshold else ""
        cost = f"funded at {margin.spread / BASIS_POINT:.6g} bp"
        words.append(f"initial margin at {percent(margin.quantile)}{above}, {cost}")
    return ", ".join(words)


def common_agreement(store: Store) -> str:
    """One sentence on the collateral if all netting sets have the same terms, or else nothing."""
    terms = {agreement_words(each.agreement) for each in store.sets}
    if len(terms) > 1:
        return ""
    (words,) = terms
    subject = "Each netting set" if store.has_total else "The netting set"
    if words == UNCOLLATERALISED:
        return f"{subject} is {words}."
    return f"{subject} is under a collateral agreement: {words}."


def second_factor_words(model: HullWhite) -> str:
    """The parameters of a model's second factor, and how well it fits a matrix of swaptions."""
    second = model.second_factor
    assert second
    words = (
        f"mean reversion {second.mean_reversion:.4g}, volatility ratio "
        f"{second.volatility_ratio:.4g} and correlation {second.correlation:.4g}"
    )
    if isinstance(model, CalibratedHullWhite) and model.others:
        worst = max(abs(each.model_normal_vol - each.normal_vol) for each in model.others)
        words += (
            f"; it fits the swaptions within {worst / BASIS_POINT:.2f} bp, and risks hold it fixed"
        )
    return words


def second_factor_notes(store: Store) -> list[str]:
    """A sentence for each currency that has two factors."""
    experiment = store.experiment
    models = {experiment.currency: experiment.model}
    models |= {code: each.model for code, each in experiment.currencies.items()}
    return [
        f"The second factor{f' of {code}' if code else ''} has {second_factor_words(model)}."
        for code, model in models.items()
        if model.second_factor
    ]


def cir_level(credit: Credit | None) -> str:
    """Which level the CIR process took from the credit curve, if any of it was left to that."""
    if not (credit and credit.curve and credit.process):
        return ""
    given = {"starts at": credit.hazard, "reverts to": credit.long_run_hazard}
    defaulted = [verb for verb, value in given.items() if value is None]
    if not defaulted:
        return ""
    lowest = int(credit.hazard_rates.argmin())
    level = credit.hazard_rates[lowest]
    tenor = quote_label(credit.curve.maturities[lowest])
    return (
        f"the CIR process {' and '.join(defaulted)} {100 * level:.4g}%, "
        f"the curve's lowest hazard rate ({tenor})"
    )


def credit_notes(store: Store, format: str) -> str:
    """What the headline CVA is, and what it assumed."""
    if not any(each.credit for each in store.sets):
        return ""
    note = (
        f"CVA is an integral over time; cva.{format} has the paper's sum over the monitoring dates."
    )
    level, *others = {cir_level(each.credit) for each in store.sets}
    if others:
        return (
            f"{note} A CIR process whose level is not given takes its curve's lowest hazard rate; "
            f"credit_curves.{format} has each one's."
        )
    return f"{note} In their credit, {level}." if level else note
