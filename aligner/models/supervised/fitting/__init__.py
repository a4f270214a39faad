"""Fitting those classifiers."""
