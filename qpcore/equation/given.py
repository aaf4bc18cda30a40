"""f straight from the coefficients as they were given, before any factor was taken out."""

from typing import NamedTuple

import numpy as np

from qpcore.arrays import EPS, Complexes, Floats
from qpcore.deadline import check_time
from qpcore.equation.local import ACCURACY, Instant, polish
from qpcore.system import QuasiPolynomial

# Tidying moves the coefficients by up to this many roundings.
_TIDYING = 1e3


class Given(NamedTuple):
    """Each is over the same positive factor, so that none overflows."""

    f: Complexes
    f_s: Complexes
    size: Floats


def evaluate_given(system: QuasiPolynomial, s: Complexes, h: Floats, gain: Floats) -> Given:
    log_z = np.log(gain) - h * s
    excess = np.maximum(log_z.real, 0)
    z, lag_scale = np.exp(log_z - excess), np.exp(-excess)
    shrink = 1 / np.maximum(np.abs(s), 1)
    x = s * shrink
    modulus, z_modulus = np.abs(x), np.abs(z)
    f, f_s, size = np.zeros_like(s), np.zeros_like(s), np.zeros(s.shape)
    order = len(system.terms) - 1
    for power in range(order, -1, -1):
        term = system.terms[power]
        value, slope, bound = np.zeros_like(s), np.zeros_like(s), np.zeros(s.shape)
        weight = shrink ** (system.terms[0].size - term.size) * lag_scale ** (order - power)
        for coefficient in term:
            value, slope = value * x + coefficient * weight, slope * x + value
            bound, weight = bound * modulus + abs(coefficient) * weight, weight * shrink
        f, size = f * z + value, size * z_modulus + bound
        f_s = f_s * z + slope * shrink - power * h * value
    return Given(f, f_s, size)


def untidy(
    system: QuasiPolynomial, s: Complexes, error: Floats, h: Floats, gain: Floats
) -> tuple[Complexes, Floats]:
    """Move simple zeros of a tidied system onto those of the system as given, where they differ.

    Treating a root as shared, when it is so only up to rounding, matters to sensitive zeros.
    """
    at = evaluate_given(system, s, h, gain)
    blur = _TIDYING * EPS * at.size / np.abs(at.f_s)
    s, error = s.copy(), np.maximum(error, blur / 100)
    traced = s.copy()
    for i in np.flatnonzero((blur > ACCURACY * np.abs(s)) & (s != 0)):
        check_time()
        zero, remaining = polish(Instant(system._exact, h[i], gain[i]), complex(s[i]), abs(s[i]))
        distances = np.abs(traced[(h == h[i]) & (gain == gain[i])] - s[i])
        gap = distances[distances > 0].min(initial=np.inf)
        if abs(zero - s[i]) < min(blur[i], gap / 3) and remaining < ACCURACY * abs(zero):
            s[i], error[i] = zero, remaining
        else:
            error[i] = min(blur[i], 2 * gap)
    return s, np.where(traced == 0, 0.0, error)
