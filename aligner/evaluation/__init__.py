"""Links measured against gold links."""
