"""Questions that are answered by solving a problem many times over."""
