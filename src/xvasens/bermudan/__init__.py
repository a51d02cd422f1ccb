"""Bermudan swaptions: two pricers, the exercise boundary, and the paths that survive it."""
