"""Results for people: one neutral document a command, shown in the terminal or as a page."""
