"""Execute a jupytext notebook so that two runs give the same bytes."""

import os
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import jupytext
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

_PACKAGE = Path(__file__).resolve().parents[2]


def executed(source: Path) -> bytes:
    """The notebook with its outputs. It runs in this interpreter, in an empty folder."""
    notebook = jupytext.read(source)
    # In a conda environment, Snakemake lets only the job's own process find xvasens.
    find_package = f"import sys; sys.path.append({str(_PACKAGE.parent)!r})"
    with TemporaryDirectory() as folder, chdir(folder):
        client = NotebookClient(
            notebook,
            kernel_name="python3",
            extra_arguments=[f"--IPKernelApp.exec_lines={find_package}"],
            record_timing=False,
            shutdown_kernel="immediate",  # a graceful end often hangs for seconds
            coalesce_streams=True,
            resources={"metadata": {"path": folder}},
        )
        # With no folder of kernels to look in, python3 is the interpreter that runs this.
        manager = client.create_kernel_manager()
        manager.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
        if os.name == "posix":
            # Sockets in the private folder, and no open port. A socket's path holds only about
            # 100 bytes, so it is given from the folder on.
            manager.transport = "ipc"
            manager.ip = "kernel"
        client.execute()
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
    return jupytext.writes(notebook, "ipynb").encode()
