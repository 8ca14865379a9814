"""From a `Problem` to the search's one input, a `Knapsack`."""
