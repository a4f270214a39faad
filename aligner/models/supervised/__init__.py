"""Models that wrap another with what was learned from gold links: a link classifier, or types."""
