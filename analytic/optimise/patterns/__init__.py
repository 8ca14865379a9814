"""Patterns: the ways to treat one block, less those that cannot be part of a best plan."""
