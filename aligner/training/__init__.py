"""From a corpus and options to a trained model, and its file."""
