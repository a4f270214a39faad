"""Private: links measured against gold links."""
