"""The command line."""

from xvasens.cli.commands import main

__all__ = ["main"]
