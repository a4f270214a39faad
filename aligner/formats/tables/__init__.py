"""Files that hold both sides among other things: TSV, CSV, JSON Lines and TMX."""
