"""The `model` block of an experiment file."""

from xvasens.base.messages import located
from xvasens.inputs.key_types import Rate, key
from xvasens.inputs.yaml.file import Section
from xvasens.models.hull_white import HullWhite


class ModelKeys(Section):
    """The one-factor Hull-White model."""

    mean_reversion: Rate = key("λ, per year.", low=-0.1, high=10)
    volatility: Rate = key("η, of the short rate; 0.02 means 2%.", low=0, high=0.5)

    def model(self) -> HullWhite:
        """The model as the core takes it."""
        with located("model"):
            return HullWhite(**self.model_dump())
