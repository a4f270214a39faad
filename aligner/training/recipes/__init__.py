"""Private: one module per model family, each with the `RECIPES` that train it."""
