"""The model, its formulas and the optimiser. Programs should import `selmaint`, not this."""
