"""The command `xvasens`. Each subcommand imports what it needs, so that `--help` is instant."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from pkgutil import resolve_name

from xvasens import __version__
from xvasens.base.notices import announced

_INTERRUPTED = 130
_FUNCTIONS = {
    "run": "run:run_file",
    "explain": "explain:explain_files",
    "init": "init:write_example",
    "schema": "init:print_schema",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a subcommand, and give the exit status: 2 for bad input."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # a label may be in no terminal's alphabet
            stream.reconfigure(errors="backslashreplace")
    parser = _parser()
    options, further = parser.parse_known_args(arguments)
    if further and options.command != "reproduce":
        parser.error(f"unrecognized arguments: {' '.join(further)}")
    try:
        with announced():
            if options.command == "reproduce":
                reproduce = resolve_name("xvasens.cli.reproduce:reproduce")
                return reproduce(options.out, further, options.brief)
            # As in the workflow's jobs. The products are small, and threads only slow them down.
            for variable in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS":
                os.environ.setdefault(variable, "1")
            resolve_name(f"xvasens.cli.{_FUNCTIONS[options.command]}")(options)
            return 0
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return _INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="xvasens",
        description="Sensitivities of expected exposure to yield-curve quotes, by collocation.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"xvasens {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, epilog: str | None = None) -> argparse.ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}."
        return commands.add_parser(
            name, help=summary, description=description, epilog=epilog, allow_abbrev=False
        )

    run = command("run", "write the tables, figures and page of one experiment")
    run.add_argument("experiment", type=Path, metavar="EXPERIMENT.yaml", help="the experiment file")
    run.add_argument(
        "--no-figures",
        action="store_false",
        dest="figures",
        help="write the tables alone, without figures or page",
    )
    run.add_argument(
        "--format",
        choices=("csv", "parquet"),
        default="csv",
        help="of the tables (default: csv); parquet is smaller and quicker",
    )
    run.add_argument(
        "--xlsx", action="store_true", help="also write the main tables as one Excel workbook"
    )
    run.add_argument(
        "--only",
        action="append",
        metavar="NAME",
        help="run this netting set or counterparty alone, with the numbers of the whole run; "
        "it may be repeated",
    )
    explain = command("explain", "split the change in the adjustments by cause")
    explain.add_argument("old", type=Path, metavar="OLD.yaml", help="the earlier experiment file")
    explain.add_argument("new", type=Path, metavar="NEW.yaml", help="the later one")
    for each in run, explain:
        each.add_argument(
            "--allow-code",
            action="store_true",
            help="run the Python files that portfolio.custom names; give it only if you trust them",
        )
        each.add_argument(
            "--cores",
            type=int,
            default=1,
            metavar="N",
            help="share netting sets or paths among N processes (default: 1); "
            "the results are the same",
        )
    reproduce = command(
        "reproduce",
        "run the whole workflow that reproduces the paper",
        epilog="Further options and targets go to Snakemake, such as: paper --cores 2 --dry-run. "
        "Without --cores, all are used.",
    )
    reproduce.add_argument(
        "--brief",
        action="store_true",
        help="show only progress, warnings and faults, and keep Snakemake's output in logs/",
    )
    for each in run, explain, reproduce:
        each.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write")
    init = command("init", "write a commented example experiment to edit")
    init.add_argument("folder", type=Path, metavar="DIR", help="no file in it is overwritten")
    examples = init.add_mutually_exclusive_group()
    for name, summary in (
        ("dated", "with dates and two curves"),
        ("currencies", "in three currencies"),
    ):
        examples.add_argument(
            f"--{name}", action="store_const", dest="example", const=f"{name}_example", help=summary
        )
    init.set_defaults(example="example")
    command("schema", "print the JSON Schema of an experiment file")
    return parser
