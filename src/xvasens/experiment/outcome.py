"""What was found for one netting set."""

from collections.abc import Mapping
from dataclasses import dataclass

from xvasens.base.arrays import Array
from xvasens.experiment.market_risk import MarketRisk
from xvasens.exposure.measures import Measures
from xvasens.exposure.profile import Profile
from xvasens.models.credit import Credit
from xvasens.pricing.methods import Method, uses_paths


@dataclass(frozen=True, eq=False)
class Outcome:
    """The mappings are by the methods' labels. `doubts` are the texts of warnings.

    `credit` is the counterparty's, and `wrong_way` says if its default depends on rates.
    `levels` are the quantiles of the potential exposure.
    """

    name: str
    times: Array
    methods: Mapping[str, Method]
    profiles: Mapping[str, Profile]
    risks: Mapping[str, MarketRisk]
    measures: Mapping[str, Measures]
    credit: Credit | None
    wrong_way: bool
    levels: tuple[float, ...] = ()
    doubts: tuple[str, ...] = ()

    @property
    def uses_paths(self) -> bool:
        """Whether any method does."""
        return any(map(uses_paths, self.methods.values()))

    def cva_name(self, label: str) -> str:
        """Which of the two is this method's `cva`."""
        return "cva_2" if self.wrong_way and self.profiles[label].cva_2 else "cva_1"

    def misses_wrong_way(self, label: str) -> bool:
        """Whether there is wrong-way risk, and the method has no paths to see it on."""
        return self.wrong_way and not self.profiles[label].cva_2

    def quantiles(self, label: str) -> dict[float, Array]:
        """By each of the `levels`, the potential exposure and its sensitivities: (1 + n, R)."""
        potential = self.profiles[label].potential_exposure
        return {} if potential is None else dict(zip(self.levels, potential, strict=True))
