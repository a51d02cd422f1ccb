"""The real workflow on a tiny config, in a folder with spaces in its name, built once."""

import shutil

import pytest
from tiny_project import snakemake, tiny_project


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    folder = tiny_project(tmp_path_factory.mktemp("workflow") / "a tiny project")
    too_long_for_a_socket = tmp_path_factory.mktemp("long") / ("temporary" * 15)
    too_long_for_a_socket.mkdir()
    snakemake(folder, TMPDIR=str(too_long_for_a_socket))
    return folder


@pytest.fixture
def project(built, tmp_path):
    return shutil.copytree(built, tmp_path / "a copy")
