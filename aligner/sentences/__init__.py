"""Sentence alignment: from documents and their translations to beads."""
