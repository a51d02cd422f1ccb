"""`python -m xvasens` is the command `xvasens`."""

from xvasens.cli import main

raise SystemExit(main())
