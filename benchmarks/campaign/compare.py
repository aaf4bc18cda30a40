"""Trace one random problem, and compare it with the reference solver."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import linear_sum_assignment

import qpcore
from benchmarks.campaign.boundaries import Boundary, random_boundary, straight
from benchmarks.campaign.problems import Problem, random_problem
from benchmarks.campaign.reference import Complexes, Floats, backward_error, reference_zeros
from qpcore.analysis.report import StabilityReport

# Keeps the reference's eigenvalue problems small.
_MOST_ZEROS = 120


def fault(seed: int, *, curved: bool = False) -> str | None:
    """What went wrong with this seed's problem, or None."""
    problem = random_problem(seed)
    try:
        locus = traced(problem)
        if locus.h is None:
            report: StabilityReport = qpcore.stability(locus.system, h_max=locus.end)
        else:
            report = qpcore.gain_stability(locus.system, h=locus.h, k_max=locus.end)
        assert locus.sigma0 is not None
        sigma0, boundary = locus.sigma0, straight(locus.sigma0)
        rng = np.random.default_rng(seed)
        if curved:
            boundary = random_boundary(rng, problem.terms, sigma0, locus.h or locus.end)
            locus = _retraced(locus, boundary)
        special = [1.0] if problem.k_max else problem.special
        values = [locus.end, *rng.uniform(locus.start, locus.end, 2), *special]
        for value in dict.fromkeys(v for v in values if locus.start <= v <= locus.end):
            verdict = report.verdict(value)
            if wrong := _disagreement(problem, locus, sigma0, boundary, float(value), verdict):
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


def _retraced(locus: qpcore.Locus, boundary: Boundary) -> qpcore.Locus:
    if locus.h is not None:
        return qpcore.trace_gain(locus.system, h=locus.h, k_max=locus.end, region=boundary.region)
    return qpcore.trace(locus.system, h_min=locus.start, h_max=locus.end, region=boundary.region)


def _disagreement(
    problem: Problem,
    locus: qpcore.Locus,
    sigma0: float,
    boundary: Boundary,
    value: float,
    verdict: str,
) -> str | None:
    """The reference finds the zeros right of σ0, and the boundary lies there too."""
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
    for zero, slack in zip(found, allowed, strict=True):
        beside, inside = boundary.locate(zero)
        if not inside and abs(zero - beside) > slack:
            return f"{zero} is outside the region"

    def is_inside(zero: complex) -> bool:
        """Rounding alone decides the side of a zero, if the boundary beside it is a zero too."""
        beside, inside = boundary.locate(zero)
        clear = inside and abs(zero - beside) > 1e-13 * (abs(zero) + 1e-6 / h)
        return clear and backward_error(problem.terms, h, gain, beside) > 3e-13

    wrong = None
    # The reference can itself miss zeros, so it has three tries, whose finds are pooled.
    expected = np.empty(0, dtype=complex)
    for effort in (1, 2, 3):
        latest = reference_zeros(problem.terms, h, sigma0, effort, gain)
        apart = np.abs(expected[:, None] - latest) > 1e-6 * (np.abs(latest) + 1 / h)
        expected = np.append(latest, expected[apart.all(axis=1)])
        wrong = _unmatched(found, allowed, expected, is_inside)
        if not wrong:
            return _wrong_verdict(verdict, expected, sigma0, h)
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


def _wrong_verdict(verdict: str, expected: Complexes, sigma0: float, h: float) -> str | None:
    doubt = 1e-7 * (np.abs(expected) + 1 / h)
    crowded = (np.abs(expected[:, None] - expected) < 1e5 * doubt).sum(axis=0) > 1
    doubt[crowded] *= 1e5
    if (expected.real > doubt).any() and verdict != "unstable":
        return f"called {verdict}, but a zero is right of the axis"
    if sigma0 <= 0 and (expected.real < -doubt).all() and verdict != "stable":
        return f"called {verdict}, but every zero is left of the axis"
    return None
