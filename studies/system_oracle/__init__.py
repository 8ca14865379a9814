"""Every plan of a small system with shared parts, standby, capacities and repairs.

It is worked out with NumPy and SciPy alone. Only `trial` imports the product.
"""
