"""Private: each model's parameters, its calls of a kernel and its M step."""
