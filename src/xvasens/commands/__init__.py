"""What each subcommand of `xvasens` does."""
