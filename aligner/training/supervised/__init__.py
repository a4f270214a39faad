"""Private: learning from gold links and their types."""
