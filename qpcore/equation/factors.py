"""Split a system into the zeros that never move and the factors whose zeros do.

Each moving factor is irreducible, so its zeros are simple except at isolated collisions.
"""

from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from qpcore.arrays import EPS, Complexes, Floats
from qpcore.equation.modes import split_into_modes
from qpcore.equation.terms import Polynomials, Terms
from qpcore.precision import polynomial_roots
from qpcore.system import WRITTEN_DIGITS, QuasiPolynomial, as_float, exact_number

# Roots of different terms that agree this closely are one root, split by rounding.
_SAME_ROOT = 2e-13
_LARGEST_ROUNDED_MULTIPLICITY = 4


@dataclass(frozen=True)
class Factors:
    fixed: Complexes
    fixed_errors: Floats
    moving: tuple[Terms, ...]
    """A repeated factor is listed as often as it occurs."""
    tidied: bool
    """Whether their product differs from the system by rounding."""

    def undelayed_zeros(self, gain: float) -> tuple[Complexes, Floats]:
        """All zeros with no delay, where f is a polynomial, and their errors."""
        k = exact_number(gain)
        totals = [sum((p * k**i for i, p in enumerate(t.exact)), fmpq_poly()) for t in self.moving]
        zeros = np.concatenate([self.fixed, *map(polynomial_roots, totals)])
        return zeros, np.append(self.fixed_errors, EPS * np.abs(zeros[self.fixed.size :]))


def factorize(system: QuasiPolynomial) -> Factors:
    if system._factors is None:
        system._factors = _factorize(system._exact)
    return system._factors


def _factorize(exact: Polynomials) -> Factors:
    common = fmpq_poly()
    for term in exact:
        common = common.gcd(term)
    fixed = polynomial_roots(common).tolist()
    errors = [EPS * abs(root) for root in fixed]
    moving: list[Terms] = []
    reduced = [term // common for term in exact]
    factors = _irreducible(reduced)
    repeated = _repeated_but_for_rounding(reduced) if len(factors) == 1 == factors[0][1] else None
    tidied = repeated is not None
    modes = [(m, count) for whole, count in repeated or factors for m in split_into_modes(whole)]
    for factor, count in modes:
        with_origin = _with_exact_origin(factor)
        terms, shared = _without_shared_roots(Terms(with_origin))
        fixed += [root for root, _ in shared] * count
        errors += [error for _, error in shared] * count
        moving += [terms] * count
        tidied |= bool(shared) or with_origin is not factor
    return Factors(np.array(fixed, dtype=np.complex128), np.array(errors), tuple(moving), tidied)


def _irreducible(exact: Polynomials) -> list[tuple[Polynomials, int]]:
    if len(exact) == 2:
        return [] if exact[1].is_zero() else [(exact, 1)]
    return _factor_in_two_variables(exact)


def _repeated_but_for_rounding(exact: Polynomials) -> list[tuple[Polynomials, int]] | None:
    tidy = _tidied(exact) if len(exact) > 2 else None
    factors = _factor_in_two_variables(tidy) if tidy else []
    repeats = any(count > 1 for _, count in factors)
    return factors if repeats and all(len(terms) > 1 for terms, _ in factors) else None


def _factor_in_two_variables(exact: Polynomials) -> list[tuple[Polynomials, int]]:
    ring = fmpq_mpoly_ctx.get(("s", "z"))
    monomials: dict[tuple[int, ...], fmpq] = {
        (j, k): c for k, term in enumerate(exact) for j, c in enumerate(term.coeffs())
    }
    result: list[tuple[Polynomials, int]] = []
    for factor, count in ring.from_dict(monomials).factor()[1]:
        terms = [fmpq_poly() for _ in range(int(factor.degrees()[1]) + 1)]
        for (j, k), coefficient in factor.to_dict().items():
            terms[k][int(j)] = coefficient
        result.append((terms, int(count)))
    return result


def _tidied(exact: Polynomials) -> Polynomials | None:
    """Undo rounding such as 0.1·0.1 = 0.010000000000000002, which hides a repeated factor."""
    lead = exact[0].leading_coefficient()
    tidy = []
    for term in exact:
        values = [as_float(coefficient / lead) for coefficient in term.coeffs()]
        short = [float(f"{value:.{WRITTEN_DIGITS}g}") for value in values]
        if not all(abs(a - b) <= 16 * EPS * abs(a) for a, b in zip(values, short, strict=True)):
            return None
        tidy.append(fmpq_poly([exact_number(value) for value in short]))
    return tidy


def _with_exact_origin(exact: Polynomials) -> Polynomials:
    """Where f(0) is too small for doubles to tell its sign, make it zero."""
    total = sum((term[0] for term in exact), fmpq(0))
    size = sum((abs(term[0]) for term in exact), fmpq(0))
    if (
        total != 0
        and as_float(abs(total) / size) <= 40 * (exact[0].degree() + len(exact) + 2) * EPS
    ):
        return [exact[0] - total, *exact[1:]]
    return exact


def _without_shared_roots(terms: Terms) -> tuple[Terms, list[tuple[complex, float]]]:
    """Take out the roots that all terms share up to rounding, each with its uncertainty."""
    first, last = terms.poles[:, None], terms.present[-1].roots
    if not (np.abs(first - last) <= 1e-3 * np.abs(first)).any():
        return terms, []
    remaining = [_clusters(term.roots) for term in terms.present]
    shared: list[tuple[complex, float]] = []
    for center in [complex(np.mean(cluster)) for cluster in remaining[0]]:
        matches = [_cluster_at(center, clusters) for clusters in remaining]
        count = min(len(match) for match in matches)
        if not count:
            continue
        error = max(abs(root - center) for match in matches for root in match)
        shared += [(center, error + EPS * abs(center))] * count
        for match in matches:
            match[:] = [complex(np.mean(match))] * (len(match) - count)
    if not shared:
        return terms, []
    exact = list(terms.exact)
    for term, clusters in zip(terms.present, remaining, strict=True):
        roots = [root for cluster in clusters for root in cluster]
        exact[term.power] = _from_roots(roots) * exact[term.power].leading_coefficient()
    return Terms(_with_exact_origin(exact)), _symmetric(shared)


def _clusters(roots: Complexes) -> list[list[complex]]:
    """Group the roots that rounding has scattered from one multiple root."""
    left: list[complex] = roots.tolist()
    clusters = []
    while left:
        left.sort(key=lambda root, first=left[0]: abs(root - first))  # type: ignore[misc]
        size = 1
        for count in range(2, len(left) + 1):
            blur = 1e-13 ** (1 / min(count, _LARGEST_ROUNDED_MULTIPLICITY))
            if abs(left[count - 1] - left[0]) <= blur * abs(left[0]):
                size = count
        clusters.append(left[:size])
        left = left[size:]
    return clusters


def _cluster_at(center: complex, clusters: list[list[complex]]) -> list[complex]:
    for cluster in clusters:
        if cluster and abs(np.mean(cluster) - center) <= _SAME_ROOT * abs(center):
            return cluster
    return []


def _is_real(root: complex) -> bool:
    return abs(root.imag) <= _SAME_ROOT * abs(root)


def _symmetric(shared: list[tuple[complex, float]]) -> list[tuple[complex, float]]:
    real = [(complex(root.real), error) for root, error in shared if _is_real(root)]
    upper = [(root, error) for root, error in shared if not _is_real(root) and root.imag > 0]
    return real + upper + [(root.conjugate(), error) for root, error in upper]


def _from_roots(roots: list[complex]) -> fmpq_poly:
    polynomial = fmpq_poly([1])
    for root in roots:
        x, y = fmpq(*root.real.as_integer_ratio()), fmpq(*root.imag.as_integer_ratio())
        if _is_real(root):
            polynomial *= fmpq_poly([-x, 1])
        elif root.imag > 0:
            polynomial *= fmpq_poly([x * x + y * y, -2 * x, 1])
    return polynomial
