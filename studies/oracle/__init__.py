"""Every plan of a small problem, worked out with NumPy and SciPy alone.

Only `trial` imports the product: it puts the optimiser before this oracle.
"""
