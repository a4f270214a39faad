"""Private: from posteriors and directional links to the final links."""
