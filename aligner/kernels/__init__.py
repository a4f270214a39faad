"""Compiled from csrc/, folder for folder. The files here are their stubs."""
