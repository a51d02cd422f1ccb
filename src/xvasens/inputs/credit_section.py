"""The `credit` block of an experiment file."""

from xvasens.base.messages import located
from xvasens.inputs.key_types import Rate, key
from xvasens.inputs.yaml.file import Section
from xvasens.models.credit import Credit


class CreditKeys(Section):
    """The counterparty's hazard rate, a CIR process, for CVA."""

    loss_given_default: Rate = key("The share of the exposure that is lost.", low=0, high=1)
    hazard: Rate = key("Today's hazard rate.", low=0, high=1)
    long_run_hazard: Rate = key("The level that the hazard rate reverts to.", above=0, high=1)
    mean_reversion: Rate = key("The speed of that reversion, per year.", above=0, high=10)
    volatility: Rate = key("ν in ν √y dW.", low=0, high=2)
    correlation: Rate = key("With the short rate.", Credit.correlation, low=-1, high=1)

    def credit(self) -> Credit:
        """The counterparty as the core takes it."""
        with located("credit"):
            return Credit(**self.model_dump())
