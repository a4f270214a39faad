"""Private: vocabularies, the integer corpus in chunks, and links."""
