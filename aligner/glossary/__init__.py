"""Terms of a corpus, and their translations."""
