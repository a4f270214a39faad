"""Private: the modules compiled from csrc/. They take arrays and fill arrays."""
