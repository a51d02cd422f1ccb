"""An experiment, and running its methods."""
