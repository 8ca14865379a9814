"""Choosing the scope where jobs interact: the knapsack, with set-ups, trades and a scheduler."""
