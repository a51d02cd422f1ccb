"""CSV and xlsx files as tables with named columns."""
