"""Studies that go beyond the paper. Each takes experiments and returns tables."""
