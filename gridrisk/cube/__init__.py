"""What a cube means: axes, calendar, units, cell areas, chunks and CF attributes."""
