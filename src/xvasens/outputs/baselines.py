"""Which method each method's errors are measured against."""

from collections.abc import Mapping
from typing import Any

# A method as its row of the table `methods` has it.
Settings = Mapping[str, Any]


def baseline_of(methods: Mapping[Any, Settings], label: str) -> str | None:
    """The method that this one is judged against, if the experiment has one.

    Polynomials are compared with exact values on the same paths, so that path noise cancels.
    All else is compared with the reference. Both must treat the exercise boundary alike.
    """
    own = methods[label]
    peers = {
        name: each["kind"]
        for name, each in methods.items()
        if name != label and (each["pricer"], each["boundary"]) == ("quadrature", own["boundary"])
    }
    kinds = [] if own["kind"] == "reference" else ["reference"]
    if own["kind"] == "collocation" or own["pricer"] == "lsmc":
        kinds.insert(0 if own["expectation"] == "monte_carlo" else 1, "exact")
    return next((peer for kind in kinds for peer in peers if peers[peer] == kind), None)
