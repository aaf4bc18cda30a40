"""f straight from the coefficients as they were given, before any factor was taken out."""

from typing import NamedTuple

import numpy as np

from qpcore.arrays import EPS, Complexes, Floats, Ints
from qpcore.deadline import check_time
from qpcore.equation.local import ACCURACY, Instant, polish
from qpcore.system import QuasiPolynomial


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


@np.errstate(all="ignore")
def untidy(
    system: QuasiPolynomial,
    s: Complexes,
    error: Floats,
    multiplicity: Ints,
    h: Floats,
    gain: Floats,
) -> tuple[Complexes, Floats]:
    """Move simple zeros of a tidied system onto those of the system as given, where they differ.

    Treating a root as shared, when it is so only up to rounding, matters to sensitive zeros.
    """
    at = evaluate_given(system, s, h, gain)
    shift = np.nan_to_num(2 * (np.abs(at.f) + 5 * EPS * at.size) / np.abs(at.f_s))
    # Rounding would scatter a multiple zero, which is reported whole.
    shift = np.where(multiplicity > 1, np.abs(s) * (100 * EPS) ** (1 / multiplicity), shift)
    traced, s, error = s, s.copy(), np.maximum(error, shift)
    for i in np.flatnonzero((shift > ACCURACY * np.abs(s)) & (multiplicity == 1)):
        check_time()
        distances = np.abs(traced[(h == h[i]) & (gain == gain[i])] - s[i])
        gap = distances[distances > 0].min(initial=np.inf)
        # Among m other zeros the estimate can be m times too small, or far too large.
        error[i] = min(6 * error[i], max(2 * gap, 1e-6 * (abs(s[i]) + (1 / h[i] if h[i] else 0))))
        if s[i] == 0:
            continue
        zero, remaining = polish(Instant(system._exact, h[i], gain[i]), complex(s[i]), abs(s[i]))
        if abs(zero - s[i]) < min(2 * shift[i], gap / 3) and remaining < ACCURACY * abs(zero):
            s[i], error[i] = zero, remaining
    # A pair that its errors do not separate is a multiple real zero.
    real = np.abs(s.imag) <= error
    return np.where(real, s.real, s), error + real * np.abs(s.imag)
