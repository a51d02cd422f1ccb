"""Polynomials that stand in for the valuation of a portfolio (sections 2.1, 4 and 5)."""
