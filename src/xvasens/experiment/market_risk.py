"""What a method gives beyond its profile: DVA, and sensitivities to credit and volatility."""

from collections.abc import Mapping
from dataclasses import dataclass

from xvasens.experiment.vega import Vega, vega
from xvasens.exposure.default_losses import (
    expected_loss,
    loss_sensitivities,
    path_loss_sensitivities,
)
from xvasens.exposure.profile import Estimate, Profile
from xvasens.models.credit import Credit
from xvasens.pricing.methods import Method
from xvasens.pricing.problem import Problem


@dataclass(frozen=True, eq=False)
class MarketRisk:
    """`dva`, shape (1 + n,), is our gain. `credit` has each measure's sensitivities, shape (q,).

    Those of both CVAs are to the counterparty's credit quotes, and those of `dva` to ours.
    """

    dva: Estimate | None
    credit: Mapping[str, Estimate]
    vega: Vega | None


def market_risk(
    problem: Problem, method: Method, profile: Profile, own_credit: Credit | None
) -> MarketRisk:
    """All that applies to this problem, for the method that gave the profile."""
    credit, times = problem.credit, problem.times
    dva, sensitivities = None, {}
    if credit and credit.curve:
        sensitivities["cva_1"] = loss_sensitivities(credit, times, profile.exposure)
        if survivors := profile.survivor_exposure:
            sensitivities["cva_2"] = path_loss_sensitivities(credit, times, survivors)
    if own_credit and profile.negative_exposure:
        owed = Estimate(-profile.negative_exposure.value, profile.negative_exposure.stderr)
        dva = expected_loss(own_credit, times, owed)
        if own_credit.curve:
            sensitivities["dva"] = loss_sensitivities(own_credit, times, owed)
    return MarketRisk(dva, sensitivities, vega(problem, method, own_credit))
