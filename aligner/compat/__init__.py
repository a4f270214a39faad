"""Other programs' interfaces, as thin adapters."""
