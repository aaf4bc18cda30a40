"""Find every zero of a quasi-polynomial in a region, and follow it as the delay grows."""

from qpcore.errors import InputError, LimitError, TraceError
from qpcore.system import QuasiPolynomial

__all__ = [
    "InputError",
    "LimitError",
    "QuasiPolynomial",
    "TraceError",
]
