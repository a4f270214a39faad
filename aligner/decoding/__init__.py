"""From posteriors and directional links to the final links."""
