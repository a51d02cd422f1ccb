"""An interpreter that Snakemake can start, wherever the environment is."""

import os
import shlex
import sys
from pathlib import Path

from xvasens.outputs.files import replacing

_LAUNCHER = Path(".snakemake/python")


def shell_safe_interpreter() -> str:
    """The interpreter's path, or a launcher in the working folder if a shell would split that.

    Snakemake puts `sys.executable` in its shell commands without quotation marks.
    """
    quoted = shlex.quote(sys.executable)
    if quoted == sys.executable or os.name != "posix":
        return sys.executable
    script = f'#!/bin/sh\nexec {quoted} "$@"\n'.encode(errors="surrogateescape")
    if not _LAUNCHER.is_file() or _LAUNCHER.read_bytes() != script:
        with replacing(_LAUNCHER) as file:
            file.write(script)
            os.fchmod(file.fileno(), 0o755)
    return str(_LAUNCHER)
