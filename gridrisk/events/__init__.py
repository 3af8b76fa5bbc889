"""Droughts as objects in space and time."""
