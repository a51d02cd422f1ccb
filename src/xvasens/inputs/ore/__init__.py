"""The trades in a portfolio file of the Open Source Risk Engine (ORE)."""
