"""The paper's Bermudan without noise, against the first release, which is taken from git."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from tempfile import TemporaryDirectory

import numpy as np
from cases import ROOT, Ratio, declared, errors, profile, race, run

import xvasens as xs

_RELEASE = "a376ae1"
_NODES = {"nodes": 15, "expectation": "quadrature"}
_PROGRAM = """
import dataclasses, json, sys, time, xvasens as xs
(experiment,) = xs.load_experiments("config/experiments/bermudan.yaml")
method = getattr(xs, sys.argv[1])(**json.loads(sys.argv[2]))
experiment, seconds = dataclasses.replace(experiment, methods={"timed": method}), []
for _ in range(6):
    start = time.perf_counter()
    results = xs.run(experiment)
    seconds.append(time.perf_counter() - start)
print(json.dumps([seconds[1:], [*results.exposure["ee"], *results.sensitivities["value"]]]))
"""


def ratios() -> Iterator[Ratio]:
    """The release's quickest route without noise was 15 nodes by quadrature."""
    experiment = declared("bermudan")
    truth = profile(run(experiment, xs.Reference()))
    cases = [
        ("default method, against 15 nodes", None, "Collocation", _NODES, "3 times faster"),
        ("15 nodes, against the same", xs.Collocation(**_NODES), "Collocation", _NODES, "report"),
        ("reference, against the same", xs.Reference(), "Reference", {}, "report"),
    ]
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", _RELEASE, "src", "config"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        for name, method, kind, keys, target in cases:
            command = [sys.executable, "-c", _PROGRAM, kind, json.dumps(keys)]
            said = subprocess.check_output(
                command, cwd=folder, env=os.environ | {"PYTHONPATH": "src"}
            )
            seconds, values = json.loads(said)
            ((ours, results),) = race(lambda method=method: run(experiment, method), budget=2)
            yield Ratio(
                f"The paper's Bermudan: {name} at {_RELEASE}",
                *(ours, errors(profile(results), truth)),
                *(np.median(seconds), errors(np.reshape(values, truth.shape), truth)),
                target,
            )
