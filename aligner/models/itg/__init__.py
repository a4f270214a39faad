"""Inversion transduction grammars."""
