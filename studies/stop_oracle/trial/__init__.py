"""Puts the optimiser before the oracle."""
