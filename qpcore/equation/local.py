"""Zeros near one point, from the Taylor series of f in 256-bit arithmetic.

Doubles cannot separate zeros that nearly collide. The series' coefficients, each rounded only
after it has been computed, can.
"""

import math

import numpy as np
from flint import acb, acb_poly, arb

from qpcore.arrays import EPS, Complexes, Floats
from qpcore.equation.sweeps import Sweep
from qpcore.precision import high_precision

# Within _TRUSTED / h of the center, this many terms of e^{-hs} reach rounding level.
_EXTRA_TERMS = 14
_TRUSTED = 0.5
_MOST_ITERATIONS = 60


def taylor(sweep: Sweep, center: complex, p: float, unit: float, count: int) -> Complexes:
    """The first `count` coefficients of f(center + unit·x) in x, over a positive constant."""
    at = np.array([p])
    h, gain = float(sweep.delay(at)[0]), float(sweep.gain(at)[0])
    with high_precision():
        line = acb_poly([acb(center), acb(unit)])
        rate, lag = -arb(h) * unit, [arb(gain) * (-arb(h) * acb(center)).exp()]
        for j in range(1, count if h else 1):
            lag.append(lag[-1] * rate / j)
        z, total = acb_poly(lag), acb_poly([])
        for term in reversed(sweep.terms.exact):
            total = (total * z + acb_poly(term)(line)).truncate(count)
        exact = total.coeffs()
        largest = max((abs(c).mid() for c in exact), default=arb(0))
        # What is within the ball's own radius is zero, as at an exact multiple root.
        rounded = [0j if c.contains(0) else complex(c / largest) for c in exact]
    return np.array(rounded + [0j] * (count - len(rounded)), dtype=np.complex128)


def trusted_radius(sweep: Sweep, p: float) -> float:
    rate = sweep.terms.order * float(sweep.delay(np.array([p]))[0])
    return _TRUSTED / rate if rate else math.inf


def zeros_near(sweep: Sweep, center: complex, p: float) -> tuple[Complexes, Floats]:
    """The moving zeros within `trusted_radius` of the center, nearest first, and their errors."""
    unit = float(sweep.scale(np.array([center]), np.array([p]))[0])
    series = taylor(sweep, center, p, unit, sweep.terms.degree + 1 + _EXTRA_TERMS)
    sizes = np.abs(series)
    series = series[: np.flatnonzero(sizes > 1e-60).max(initial=0) + 1]
    x = np.roots((series if center.imag else series.real)[::-1]).astype(np.complex128)
    x, errors = _sharpen(series, x)
    zeros, errors = center + unit * x, unit * errors + EPS * abs(center)
    if not center.imag:
        zeros = np.where(np.abs(zeros.imag) <= EPS * unit * np.abs(x), zeros.real, zeros)
    keep = np.abs(zeros - center) < trusted_radius(sweep, p)
    if sweep.origin_zeros and abs(center) < trusted_radius(sweep, p):
        keep[np.argsort(np.abs(zeros))[: sweep.origin_zeros]] = False
    order = np.flatnonzero(keep)[np.argsort(np.abs(x[keep]))]
    return zeros[order], errors[order]


def _sharpen(series: Complexes, x: Complexes) -> tuple[Complexes, Floats]:
    """Aberth's iteration: eigenvalues are accurate only relative to the largest of them."""
    slopes = series[1:] * np.arange(1, series.size)
    errors = np.zeros(x.shape)
    for _ in range(_MOST_ITERATIONS if x.size else 0):
        powers = np.vander(x, series.size, increasing=True)
        value, slope = powers @ series, powers[:, :-1] @ slopes
        noise = 4 * EPS * (np.abs(powers) @ np.abs(series))
        gaps = x[:, None] - x
        np.fill_diagonal(gaps, math.inf)
        # A multiple root has no slope, and is as uncertain as its copies are far apart.
        errors = np.fmin((noise + np.abs(value)) / np.abs(slope), 2 * np.abs(gaps).min(axis=1))
        step = 1 / (slope / value - (1 / gaps).sum(axis=1))
        moving = (np.abs(value) > 4 * noise) & np.isfinite(step)
        if not moving.any():
            break
        x = np.where(moving, x - step, x)
    return x, errors


def polish(sweep: Sweep, zero: complex, p: float) -> tuple[complex, float]:
    """Newton's method beyond double precision, for a simple zero; returns it and its error."""
    unit, step = abs(zero) + sweep.small_scale, 0j
    for _ in range(8):
        order = 0 if zero else sweep.origin_zeros
        value, slope = taylor(sweep, zero, p, unit, order + 2)[order:]
        if zero:
            slope -= sweep.origin_zeros * value * unit / zero
        step = complex(unit * value / slope) if value else 0j
        zero -= step if zero.imag else step.real
        if abs(step) <= EPS * abs(zero):
            break
    return zero, abs(step) + EPS * abs(zero)
