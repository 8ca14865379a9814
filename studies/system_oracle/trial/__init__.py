"""Puts the formulas and the optimiser before the oracle."""
