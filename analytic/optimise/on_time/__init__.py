"""The on-time limit: linear rows that stand for it in the search, and sharing jobs in a crew."""
