"""Run theory, cell by cell."""
