"""Seeded generators: the same size always gives the same text."""
