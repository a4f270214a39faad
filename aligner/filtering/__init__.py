"""Verdicts on pairs: whether to keep each, and if not, why."""
