"""Private: one module per model family, each with the click `OPTIONS` of its recipes."""
