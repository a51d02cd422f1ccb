"""`xvasens init` and `xvasens schema`."""

import json
import os
import shlex
import sys
from argparse import Namespace
from importlib.resources import files

from pydantic.json_schema import GenerateJsonSchema

from xvasens.base.faults import InputError
from xvasens.inputs.settings.experiment_keys import ExperimentKeys
from xvasens.outputs.files import publish


class _WithoutFieldTitles(GenerateJsonSchema):
    """A title would only repeat the key."""

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def schema_text() -> bytes:
    """The JSON Schema of an experiment file, generated from the model that validates those."""
    keys = ExperimentKeys.model_json_schema(schema_generator=_WithoutFieldTitles)
    schema = {"$schema": GenerateJsonSchema.schema_dialect, **keys, "title": "xvasens experiment"}
    return (json.dumps(schema, indent=2, ensure_ascii=False) + "\n").encode()


def print_schema(options: Namespace) -> None:
    """The same bytes, whatever the terminal's encoding."""
    sys.stdout.buffer.write(schema_text())


def write_example(options: Namespace) -> None:
    """Write the named example and its schema. If any of their files is there, write none."""
    folder = options.folder
    example = files("xvasens.inputs").joinpath(options.example).iterdir()
    contents = {folder / file.name: file.read_bytes() for file in example if file.is_file()}
    contents[folder / "experiment.schema.json"] = schema_text()
    if taken := sorted(path.name for path in contents if os.path.lexists(path)):
        raise InputError(f"{folder} already has {', '.join(taken)}; nothing was written")
    publish(contents)
    command = ["xvasens", "run", str(folder / "experiment.yaml"), "--out", str(folder / "results")]
    print(f"Wrote an example to {folder}. Edit it, or run it as it is:\n  {shlex.join(command)}")
