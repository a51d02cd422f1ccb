"""The short rate, the hazard rate, and their simulation."""
