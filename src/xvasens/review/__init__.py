"""What a reviewer reads: a verdict on each claim, the report, and the check against drift."""
