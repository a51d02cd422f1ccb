"""The paper's Bermudan without noise, against the first release, which is taken from git."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np
from cases import ROOT, Ratio, declared, errors, profile, race, run

import xvasens as xs

_RELEASE = "a376ae1"
_NODES = {"nodes": 15, "expectation": "quadrature"}
_PROGRAM = """
import dataclasses, json, sys, xvasens as xs
(experiment,) = xs.load_experiments("config/experiments/bermudan.yaml")
method = getattr(xs, sys.argv[1])(**json.loads(sys.argv[2]))
experiment = dataclasses.replace(experiment, methods={"timed": method})
for _ in sys.stdin:
    results = xs.run(experiment)
    print(json.dumps([*results.exposure["ee"], *results.sensitivities["value"]]), flush=True)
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
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            environment = os.environ | {"PYTHONPATH": "src"}
            with subprocess.Popen(command, cwd=folder, env=environment, **pipes) as release:
                _ask(release)  # the first run waits for the imports
                sides = race(partial(run, experiment, method), partial(_ask, release), budget=12)
            (ours, results), (other, said) = sides
            yield Ratio(
                f"The paper's Bermudan: {name} at {_RELEASE}",
                *(ours, errors(profile(results), truth)),
                *(other, errors(np.reshape(json.loads(said), truth.shape), truth)),
                target,
            )


def _ask(release: subprocess.Popen[str]) -> str:
    print(file=release.stdin, flush=True)
    return release.stdout.readline()
