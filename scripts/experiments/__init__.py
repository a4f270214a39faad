"""Accuracy, with its controls."""
