"""Scope, people and order for a stop whose jobs interact, worked out with NumPy and SciPy alone.

Reliability comes from `studies.oracle`. Only `trial` imports the product.
"""
