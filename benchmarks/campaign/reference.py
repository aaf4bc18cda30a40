"""The zeros at one delay, by a method that shares no code and no idea with the tracer.

Chebyshev collocation turns the delay equation into an eigenvalue problem. Its eigenvalues are then
polished on f itself, in extended precision, and in mpmath where that is not enough.
"""

from collections.abc import Sequence
from typing import Any

import mpmath
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


@np.errstate(all="ignore")
def reference_zeros(
    terms: Sequence[Floats], h: float, sigma: float, effort: int = 1, gain: float = 1.0
) -> Complexes:
    """Every zero with Re s > sigma, and some just left of it."""
    given = _rows(terms)
    rows = given * gain ** np.arange(len(given))[:, None]
    seeds = np.roots(rows.sum(axis=0)).astype(complex)
    # With so short a delay, all zeros near the region are near those of the polynomial.
    brief = h * np.abs(np.append(seeds, sigma)).max() < 1e-3 and not rows[1:, 0].any()
    if not rows[1:].any() or (brief and effort != 2):
        return _polished(given, h, gain, seeds, np.ones(seeds.size, dtype=bool))
    longest = h * (len(rows) - 1)
    # Eigenvalues are most accurate near Re s = shift, where the history is of order one.
    shift = min(sigma, 0.0) * (0.5, 1.0, 0.0)[effort % 3]
    nodes = int(effort * (0.65 * _highest_frequency(rows, h, sigma) * longest + 20))
    seeds = np.linalg.eigvals(_generator(rows, h, min(nodes, 1500), shift)).astype(complex)
    # Far to the right the delayed terms vanish, and the zeros are those of a.
    far = np.array([s for s in np.roots(rows[0]) if s.real * h > 10], dtype=complex)
    seeds = np.append(seeds, far[(np.abs(far[:, None] / seeds - 1) > 1e-3).all(axis=1)])
    wanted = seeds.real > sigma - 0.15 / longest - 0.02 * abs(sigma)
    # A spurious eigenvalue, beyond what the nodes resolve, is nowhere near a zero.
    beyond = np.flatnonzero(wanted & (np.abs(seeds) * longest > nodes))
    value, slope, _ = _evaluate(given, h, gain, seeds[beyond])
    wanted[beyond] = np.abs(value / slope) * longest < 0.3 + 0.01 * seeds[beyond].real * h
    return _polished(given, h, gain, seeds, wanted)


def backward_error(terms: Sequence[Floats], h: float, gain: float, s: complex) -> float:
    """By how much, relatively, the coefficients would have to change for s to be a zero."""
    value, _, size = _evaluate(_rows(terms), h, gain, np.array([s], dtype=np.clongdouble))
    return float(np.abs(value[0]) / size[0]) if size[0] else 0.0


def _rows(terms: Sequence[Floats]) -> Floats:
    return np.array([np.pad(term, (len(terms[0]) - len(term), 0)) for term in terms])


def _highest_frequency(rows: Floats, h: float, sigma: float) -> float:
    """Above this, no solution z of the polynomial in z is as small as e^{-hs} on the boundary."""
    omega = np.sort(np.append(np.geomspace(1e-2, 1e4, 300) / h, np.abs(np.roots(rows[0]).imag)))
    values = np.array([np.polyval(row, sigma + 1j * omega) for row in rows])
    companion = np.zeros((omega.size, len(rows) - 1, len(rows) - 1), dtype=complex)
    companion[:, 1:, :-1] = np.eye(len(rows) - 2)
    companion[:, 0] = np.nan_to_num(-values[1:] / values[0], posinf=1e100, neginf=-1e100).T
    reach = np.abs(np.linalg.eigvals(companion)).max(axis=1) * np.exp(-h * sigma)
    return 1.1 * float(omega[reach > 0.999].max(initial=0))


def _generator(rows: Floats, h: float, nodes: int, shift: float) -> Floats:
    """The observer form of the equation, with the history of its output held at the nodes."""
    order, longest = rows.shape[1] - 1, h * (len(rows) - 1)
    rows = rows / rows[0, 0] * longest ** np.arange(order + 1)
    theta = (np.cos(np.pi * np.arange(nodes + 1) / nodes) - 1) / 2
    weights = (-1.0) ** np.arange(nodes + 1)
    weights[[0, -1]] /= 2
    derivative = weights / weights[:, None] / (theta[:, None] - theta + np.eye(nodes + 1))
    derivative -= np.diag(derivative.sum(axis=1) - shift * longest)

    lags = np.arange(len(rows))
    lagged = weights / (-lags[:, None] / lags[-1] - theta + 1e-200)
    lagged *= np.exp(-shift * h * lags)[:, None] / lagged.sum(axis=1, keepdims=True)
    feedback = rows.T @ lagged
    # The output at theta = 0 follows from the first state and the rest of the history.
    history = np.zeros((nodes + 1, order + nodes))
    history[1:, order:] = np.eye(nodes)
    history[0, :1] = 1 / feedback[0, 0] if order else 0
    history[0, order:] = -feedback[0, 1:] / feedback[0, 0]
    matrix = np.vstack([-feedback[1:] @ history, derivative[1:] @ history])
    matrix[np.arange(order - 1), np.arange(1, order)] += 1
    return np.asarray(matrix / longest)


def _evaluate(rows: Floats, h: float, gain: float, s: Any) -> tuple[Any, Any, Any]:
    z = gain * np.exp(-h * s)
    value, slope, size = 0 * s, 0 * s, 0 * np.abs(s)
    for k, row in enumerate(rows.astype(np.longdouble)):
        p = np.polyval(row, s)
        value = value + p * z**k
        slope = slope + (np.polyval(np.polyder(row), s) - k * h * p) * z**k
        size = size + np.polyval(np.abs(row), np.abs(s)) * np.abs(z) ** k
    return value, slope, size


def _polished(
    rows: Floats, h: float, gain: float, seeds: Complexes, wanted: NDArray[np.bool_]
) -> Complexes:
    """Aberth's iteration, in which the zeros repel each other and so cannot merge."""
    # A nudge lets two real seeds become a conjugate pair, and the reverse.
    nudge = 1e-9 * np.exp(1j * np.arange(1, seeds.size + 1)) * (np.abs(seeds) + 1e-30)
    s = (seeds + nudge).astype(np.clongdouble)
    index = np.flatnonzero(wanted)
    noise, moving = np.zeros(seeds.size), index
    for _ in range(40):
        value, slope, size = _evaluate(rows, h, gain, s[moving])
        gaps = (s[moving, None] - s).astype(complex)
        gaps[np.arange(moving.size), moving] = np.inf
        step = np.nan_to_num(1 / (slope / value - (1 / gaps).sum(axis=1)))
        noise[moving] = 20 * np.finfo(np.longdouble).eps * size / np.abs(slope)
        unsettled = np.abs(step) > noise[moving] + 1e-15 * np.abs(s[moving])
        moving = moving[unsettled]
        s[moving] -= step[unsettled]
        if not moving.size:
            break
    zeros: Complexes = s.astype(complex)
    doubtful = index[~(noise < 1e-11 * np.abs(zeros))[index]]
    for _ in range(60):
        if not doubtful.size:
            break
        steps = np.array([_precise_step(rows, h, gain, zeros, i) for i in doubtful])
        zeros[doubtful] -= steps
        doubtful = doubtful[np.abs(steps) > 1e-13 * np.abs(zeros[doubtful]) + 1e-40]
    value, slope, size = _evaluate(rows, h, gain, zeros[index])
    reach = np.abs(zeros[index]) + 1e-6 / h
    return np.compress(np.abs(value) <= 1e-9 * (size + np.abs(slope) * reach), zeros[index])


def _precise_step(rows: Floats, h: float, gain: float, zeros: Complexes, i: int) -> complex:
    with mpmath.workdps(70):
        s = mpmath.mpc(zeros[i])
        z, value, slope = gain * mpmath.exp(-h * s), 0, 0
        for k, row in enumerate(rows):
            p, dp = mpmath.polyval(row.tolist(), s, derivative=True)
            value, slope = value + p * z**k, slope + (dp - k * mpmath.mpf(h) * p) * z**k
        if not value:
            return 0j
        gaps = np.delete(zeros[i] - zeros, i)
        return complex(np.nan_to_num(1 / (complex(slope / value) - (1 / gaps).sum())))
