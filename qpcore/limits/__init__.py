"""Estimate the work before doing it, say what would fit, and pick a boundary if none is given."""
