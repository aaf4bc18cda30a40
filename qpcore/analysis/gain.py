"""Freeze the gain, to ask about one point of a gain locus as about any other system."""

from qpcore.system import QuasiPolynomial, exact_number


def with_gain(system: QuasiPolynomial, gain: float) -> QuasiPolynomial:
    """The system in which `gain` multiplies each e^{-hs}."""
    factor = exact_number(gain)
    return QuasiPolynomial._from_exact([p * factor**k for k, p in enumerate(system._exact)])
