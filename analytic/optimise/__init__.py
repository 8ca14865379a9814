"""The optimiser. `solver.solve` is its door, and docs/optimiser.md explains the method.

formulation/   a problem as a `Knapsack`: options, resources and scenarios
patterns/      the ways to treat each block of a knapsack
search/        the best choice of one pattern a block, with a bound
on_time/       the chance of finishing in the break, as a limit that the search can take
questions/     the frontier, and what the limits cost
"""
