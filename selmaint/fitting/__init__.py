"""Lifetimes from failure records."""
