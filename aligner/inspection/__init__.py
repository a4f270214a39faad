"""Pictures of links, and the health of a corpus."""
