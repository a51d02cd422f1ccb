"""Tables and figures, and how they reach the disk."""
