"""Scripts for working on selmaint. They are not installed with it."""
