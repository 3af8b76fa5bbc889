"""Flags in, progress and messages out."""
