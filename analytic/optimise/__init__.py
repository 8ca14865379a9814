"""The optimiser. `solver` is its door; docs/optimiser.md tells how the parts fit."""
