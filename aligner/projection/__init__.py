"""Carrying labelled spans and inline tags from a sentence to its translation."""
