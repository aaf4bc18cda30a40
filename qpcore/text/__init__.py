"""Reads the text that users type, and typesets the result. Text is never run as code."""

from qpcore.text.systems import parameter_names, read_polynomial
from qpcore.text.typeset import mathml
from qpcore.text.values import read_number, read_points

__all__ = ["mathml", "parameter_names", "read_number", "read_points", "read_polynomial"]
