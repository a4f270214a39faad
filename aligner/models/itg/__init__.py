"""Private: the parts of the ITG models."""
