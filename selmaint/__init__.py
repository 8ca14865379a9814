"""Selective maintenance: which work to do, and how sure that answer is."""
