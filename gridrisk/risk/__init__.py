"""Joint models of droughts, their return periods, and risk maps."""
