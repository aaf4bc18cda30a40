"""The roots of a polynomial whose roots differ in size by many powers of ten.

A Padé model of a short delay is one. FLINT's solver starts every root on one circle, takes minutes
over it and cannot be interrupted, so this is Aberth's method, started from the Newton polygon.
"""

import numpy as np
from flint import acb, acb_poly, arb, fmpq_poly

from qpcore.arrays import EPS, Complexes
from qpcore.deadline import check_time
from qpcore.errors import LimitError
from qpcore.precision import high_precision

_MAX_PASSES = 600
_BITS, _BITS_PER_DEGREE = 256, 8


def spread_roots(polynomial: fmpq_poly) -> Complexes:
    """Every root, repeated by multiplicity, in exact conjugate pairs."""
    at_origin = next(j for j, c in enumerate(polynomial.coeffs()) if c != 0)
    roots = [np.zeros(at_origin, dtype=np.complex128)]
    for factor, count in polynomial.right_shift(at_origin).factor_squarefree()[1]:
        with np.errstate(all="ignore"):
            roots += [_paired(_aberth(factor))] * count
    return np.concatenate(roots)


def _aberth(polynomial: fmpq_poly) -> Complexes:
    bits = _BITS + _BITS_PER_DEGREE * polynomial.degree()
    with high_precision(bits):
        value, slope = acb_poly(polynomial), acb_poly(polynomial.derivative())
        roots = _starts(polynomial)
    moving = np.arange(roots.size)
    for _ in range(_MAX_PASSES):
        check_time()
        with high_precision(bits):
            newton = np.array(
                [complex(value(s) / slope(s)) for s in map(acb, roots[moving].tolist())]
            )
        gaps = roots[moving, None] - roots
        repulsion = np.where(gaps == 0, 0, 1 / gaps).sum(axis=1)
        steps = newton / (1 - newton * repulsion)
        roots[moving] -= steps
        if not np.isfinite(roots).all():
            break
        moving = moving[np.abs(steps) > 4 * EPS * np.abs(roots[moving])]
        if not moving.size:
            return roots
    raise LimitError(
        "The zeros of this Padé model cannot be found. Try a lower order.", field="order"
    )


def _starts(polynomial: fmpq_poly) -> Complexes:
    """Points on circles whose radii are the slopes of the upper hull of ln|coefficient|."""
    sizes = {j: float(arb(abs(c)).log()) for j, c in enumerate(polynomial.coeffs()) if c != 0}
    rings, corner = [], 0
    while corner < polynomial.degree():
        slope, after = max(
            ((sizes[j] - sizes[corner]) / (j - corner), j) for j in sizes if j > corner
        )
        # The turn keeps the points off the real axis, and out of conjugate pairs.
        angles = 2 * np.pi * np.arange(after - corner) / (after - corner) + 0.7 + corner
        rings.append(np.exp(1j * angles - slope))
        corner = after
    return np.concatenate(rings)


def _paired(roots: Complexes) -> Complexes:
    """Of roots that are conjugate but for rounding, the upper ones mirrored, and the real ones."""
    noise = 64 * EPS * np.abs(roots)
    upper = roots[roots.imag > noise]
    real = roots[np.argsort(np.abs(roots.imag) / noise)[: roots.size - 2 * upper.size]].real
    return np.concatenate([upper, upper.conj(), real])
