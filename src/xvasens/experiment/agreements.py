"""Which collateral agreement each netting set is under."""

from collections.abc import Mapping, Sequence

from xvasens.base.faults import InputError
from xvasens.base.messages import shown, suggestion
from xvasens.pricing.agreement import Agreement

# One agreement for every netting set, or one for some of them by name.
Agreements = Agreement | Mapping[str, Agreement] | None


def checked_agreements(agreements: Agreements, netting_sets: Sequence[str]) -> None:
    """Refuse what is no agreement, and one that matches no netting set."""
    by_name = agreements if isinstance(agreements, Mapping) else {netting_sets[0]: agreements}
    for name, agreement in by_name.items():
        if not isinstance(agreement, Agreement | None):
            raise InputError(
                f"collateral must be a Collateral, or one for each name, not {shown(agreement)}"
            )
        if name not in netting_sets:
            hint = suggestion(name, netting_sets) if any(netting_sets) else "; the trades name none"
            raise InputError(
                f"collateral: the agreement {shown(name)} matches no netting set{hint}"
            )


def agreement_of(agreements: Agreements, netting_set: str) -> Agreement | None:
    """That of one netting set, if it has any."""
    return agreements.get(netting_set) if isinstance(agreements, Mapping) else agreements
