"""The formulas for many plans of one problem at once."""
