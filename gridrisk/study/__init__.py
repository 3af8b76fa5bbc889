"""A study: its settings, and its stages in order."""
