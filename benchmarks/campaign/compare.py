"""Trace one random problem, and compare it with the reference solver."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import linear_sum_assignment

import qpcore
from benchmarks.campaign.problems import Problem, random_problem
from benchmarks.campaign.reference import Complexes, Floats, backward_error, reference_zeros
from qpcore.analysis.report import StabilityReport

# Keeps the reference's eigenvalue problems small.
_MOST_ZEROS = 120


def fault(seed: int) -> str | None:
    """What went wrong with this seed's problem, or None."""
    problem = random_problem(seed)
    try:
        locus = traced(problem)
        if locus.h is None:
            report: StabilityReport = qpcore.stability(locus.system, h_max=locus.end)
        else:
            report = qpcore.gain_stability(locus.system, h=locus.h, k_max=locus.end)
        rng = np.random.default_rng(seed)
        special = [1.0] if problem.k_max else problem.special
        values = [locus.end, *rng.uniform(locus.start, locus.end, 2), *special]
        for value in dict.fromkeys(v for v in values if locus.start <= v <= locus.end):
            if wrong := _disagreement(problem, locus, float(value), report.verdict(value)):
                return f"wrong answer at {value!r}: {wrong}"
    except (qpcore.TraceError, qpcore.InputError) as error:
        return f"{type(error).__name__}: {error}"
    return "the tracing error exceeds tol" if locus.tracing_error > locus.tol else None


def traced(problem: Problem) -> qpcore.Locus:
    """The locus. A problem that is too large takes the first suggestion, which must then fit."""
    system = qpcore.QuasiPolynomial(*problem.terms)
    if problem.k_max:
        options = {"h": problem.h_max, "k_max": problem.k_max, "sigma0": problem.sigma0}
    else:
        options = {"h_min": problem.h_min, "h_max": problem.h_max, "sigma0": problem.sigma0}
    run = qpcore.trace_gain if problem.k_max else qpcore.trace
    try:
        return run(system, max_zeros=_MOST_ZEROS, region=None, **options)
    except qpcore.LimitError as error:
        offers = list(error.suggestions.items())
        chosen = dict(offers if error.together else offers[-1:])
        return run(system, max_zeros=_MOST_ZEROS, region=None, **options | chosen)


def _disagreement(problem: Problem, locus: qpcore.Locus, value: float, verdict: str) -> str | None:
    assert locus.sigma0 is not None
    h, gain = (value, 1.0) if locus.h is None else (locus.h, value)
    table = locus.table([value])
    found = (table.real + 1j * table.imag).to_numpy()
    scale = np.abs(found) + 1e-6 / h
    multiplicity = table.multiplicity.to_numpy()
    # The reference reads a coefficient such as 0.1 as its double, which splits a multiple zero.
    blur = table.error.to_numpy() + (scale + 1 / h) * 1e-13 ** (1 / multiplicity)
    allowed = np.where(multiplicity > 1, blur, 1e-9 * scale)
    # At the origin no relative error is defined, so the zero is held to its own estimate.
    at_origin = np.abs(found) <= table.error.to_numpy()
    allowed[at_origin] += table.error.to_numpy()[at_origin]
    sigma0 = locus.sigma0

    def is_inside(zero: complex) -> bool:
        """Rounding alone decides the side of a zero, if the boundary beside it is a zero too."""
        beside = complex(sigma0, zero.imag)
        clear = zero.real - sigma0 > 1e-13 * (abs(zero) + 1e-6 / h)
        return clear and backward_error(problem.terms, h, gain, beside) > 3e-13

    wrong = None
    # The reference can itself miss zeros, so it has three tries, whose finds are pooled.
    expected = np.empty(0, dtype=complex)
    for effort in (1, 2, 3):
        latest = reference_zeros(problem.terms, h, locus.sigma0, effort, gain)
        apart = np.abs(expected[:, None] - latest) > 1e-6 * (np.abs(latest) + 1 / h)
        expected = np.append(latest, expected[apart.all(axis=1)])
        wrong = _unmatched(found, allowed, expected, is_inside)
        if not wrong:
            return _wrong_verdict(locus, value, verdict, expected)
    return wrong


def _unmatched(
    found: Complexes, allowed: Floats, expected: Complexes, is_inside: Callable[[complex], bool]
) -> str | None:
    excess = np.abs(found[:, None] - expected) / allowed[:, None]
    rows, columns = linear_sum_assignment(np.log1p(np.nan_to_num(excess, nan=1e300)))
    if rows.size < found.size or not (excess[rows, columns] <= 1).all():
        worst = found[np.argmax(excess.min(axis=1, initial=np.inf))]
        return f"{worst} is off by {np.abs(expected - worst).min(initial=np.inf):.2g}, or repeated"
    for zero in np.delete(expected, columns):
        if is_inside(zero):
            return f"{zero} is missing"
    return None


def _wrong_verdict(
    locus: qpcore.Locus, value: float, verdict: str, expected: Complexes
) -> str | None:
    assert locus.sigma0 is not None
    doubt = 1e-7 * (np.abs(expected) + 1 / (locus.h or value))
    crowded = (np.abs(expected[:, None] - expected) < 1e5 * doubt).sum(axis=0) > 1
    doubt[crowded] *= 1e5
    if (expected.real > doubt).any() and verdict != "unstable":
        return f"called {verdict}, but a zero is right of the axis"
    if locus.sigma0 <= 0 and (expected.real < -doubt).all() and verdict != "stable":
        return f"called {verdict}, but every zero is left of the axis"
    return None
