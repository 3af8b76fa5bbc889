"""Trends, change points, and summaries by season and region."""
