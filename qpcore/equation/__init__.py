"""Evaluate f and its derivatives accurately, for a swept delay or a swept gain."""
