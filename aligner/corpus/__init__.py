"""Vocabularies, the integer corpus in chunks, and links."""
