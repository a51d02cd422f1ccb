"""How far an approximation is from the truth."""
