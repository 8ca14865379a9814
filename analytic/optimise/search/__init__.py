"""Choosing one pattern for each block of a `Knapsack`. Nothing here knows of a `Problem`."""
