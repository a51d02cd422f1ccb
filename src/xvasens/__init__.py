"""Sensitivities of expected exposure to yield-curve quotes, by collocation."""
