"""A problem, the methods' settings, and the exact valuations that a method makes of it."""
