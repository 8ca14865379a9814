"""One script a question: `python -m studies [NAME]` writes `results/NAME*`."""
