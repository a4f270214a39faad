"""Private: bytes to objects and back."""
