"""Three long Bermudans, beside the earlier release that the history of git holds."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import long_bermudans
import numpy as np
import pandas as pd
from accuracy import converged, errors_against_largest, standard_errors
from cases import ROOT
from comparison import about_reference, in_words

from xvasens.base.arrays import Array
from xvasens.outputs.table import Table

_RELEASE = "3d7f6bb"
_REFERENCE_PATHS = 2**16


def beside_release() -> str:
    """Each version's default method, in a fresh process. Says why if the release is left out."""
    reference = converged(long_bermudans.experiment(), _REFERENCE_PATHS).exposure
    truth = reference.value
    sentences = [
        about_reference(_REFERENCE_PATHS, standard_errors(reference, errors_against_largest))
    ]
    rows = [_row("this version", ROOT / "src", truth)]
    with TemporaryDirectory() as folder:
        try:
            rows.append(_row(f"release {_RELEASE}", _unpacked(Path(folder)), truth))
        except LookupError:
            sentences.append(f"Release {_RELEASE} is not in this copy's history.")
        except MemoryError:
            gigabytes = long_bermudans.MOST_BYTES / 1e9
            sentences.append(f"Release {_RELEASE} does not fit in {gigabytes:g} GB.")
    frame = pd.DataFrame(rows)
    frame["time against this version"] = frame["seconds"] / frame["seconds"][0]
    return "\n".join([Table(frame, {"peak memory (MB)": ",.0f"}, ".1f").markdown(), *sentences, ""])


def _unpacked(folder: Path) -> Path:
    archive = folder / "release.zip"
    command = ["git", "archive", "--output", archive, _RELEASE, "src"]
    if not shutil.which("git") or subprocess.run(command, cwd=ROOT, capture_output=True).returncode:
        raise LookupError(_RELEASE)
    shutil.unpack_archive(archive, folder)
    return folder / "src"


def _row(version: str, source: Path, truth: Array) -> dict[str, object]:
    environment = os.environ | {"PYTHONPATH": str(source)}
    command = [sys.executable, long_bermudans.__file__]
    process = subprocess.run(command, env=environment, capture_output=True, text=True)
    if "MemoryError" in process.stderr:
        raise MemoryError(version)
    if process.returncode:
        raise SystemExit(f"{version} failed:\n{process.stderr}")
    found = json.loads(process.stdout)
    errors = errors_against_largest(np.reshape(found["profile"], truth.shape), truth)
    return {
        "version": version,
        "route": found["route"],
        "error": in_words(errors),
        "peak memory (MB)": found["megabytes"],
        "seconds": found["seconds"],
    }
