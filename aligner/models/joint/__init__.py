"""The default model. docs/joint-model.md explains it, and model.py puts its parts together."""
