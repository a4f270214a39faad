"""A pretrained multilingual encoder that teaches a model, and has a say in its links. See docs/encoder.md."""
