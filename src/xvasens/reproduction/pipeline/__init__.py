"""What the workflow runs: its plan from the config, and the files that pass between its jobs."""
