"""Three long Bermudans with monthly exercise, timed on whichever xvasens is on the path.

python benchmarks/long_bermudans.py prints the result as JSON. Only the public API is used here.
"""

import json
import resource
import sys
import warnings

import numpy as np
from timing import peak_megabytes, timed

import xvasens as xs

MOST_BYTES = 5_000_000_000


def experiment() -> xs.Experiment:
    """They end after 10, 17 and 25 years, and no two share a date. The dates are monthly."""
    terms = ("payer", 0.03, 1.0, 9), ("receiver", 0.028, 1.02, 16), ("payer", 0.034, 1.04, 24)
    bermudans = []
    for side, rate, start, years in terms:
        swap = xs.Swap(side, 1e6, rate, start, start + years, 12)
        bermudans.append(xs.Bermudan(swap, start + np.arange(12 * years) / 12))
    return xs.Experiment(
        quotes=xs.Quotes([1, 2, 3, 5, 7, 10, 20, 30], [0.03] * 8),
        model=xs.HullWhite(0.03, 0.01),
        trades=bermudans,
        simulation=xs.Simulation(horizon=25),
    )


def main() -> None:
    """Run the default method once, in limited memory."""
    if sys.platform == "linux":
        allowed, _ = resource.getrlimit(resource.RLIMIT_AS)
        if not 0 <= allowed <= MOST_BYTES:
            resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    warnings.simplefilter("ignore", xs.ResultWarning)
    run = xs.run  # its modules are imported here, and not in the time
    seconds, results = timed(lambda: run(experiment()))
    found = {
        "seconds": seconds,
        "megabytes": peak_megabytes(),
        "route": results["summary"]["route"][0],
        "profile": [*results.exposure["ee"], *results.sensitivities["value"]],
    }
    print(json.dumps(found))


if __name__ == "__main__":
    main()
