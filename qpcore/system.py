"""The quasi-polynomial f(s, h) = Σ p_k(s) e^{-khs}, held with exact coefficients."""

import math
import numbers
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from flint import fmpq, fmpq_poly
from numpy.typing import ArrayLike

from qpcore.arrays import Floats
from qpcore.errors import InputError, LimitError

if TYPE_CHECKING:
    from qpcore.equation.factors import Factors

MAX_DEGREE = 100
MAX_MULTIPLE = 100
# A double that prints in so few digits was written as that decimal, and not computed.
_WRITTEN_DIGITS = 11


class QuasiPolynomial:
    """f(s, h) = a(s) + b(s)e^{-hs} + ..., from a, b and any terms in e^{-2hs}, e^{-3hs}, ...

    Each term is a list of real coefficients in descending powers, or text such as "s^2 + 1".
    `parameters` gives the values of other names in the text.
    """

    def __init__(
        self, *terms: ArrayLike | str, parameters: Mapping[str, float] | None = None
    ) -> None:
        if not terms:
            raise InputError("a is missing: give the coefficients of a and b.", field="a")
        named = {term_name(k): term for k, term in enumerate(terms)}
        typed = _read_texts({k: t for k, t in named.items() if isinstance(t, str)}, parameters)
        self._adopt([typed[k] if k in typed else _read_array(t, k) for k, t in named.items()])

    @classmethod
    def _from_exact(cls, terms: Sequence[fmpq_poly], delay: float | None = None) -> Self:
        system = cls.__new__(cls)
        system._adopt(list(terms), delay)
        return system

    def _adopt(self, terms: list[fmpq_poly], delay: float | None = None) -> None:
        while len(terms) > 2 and terms[-1].is_zero():
            terms.pop()
        if len(terms) == 1:
            terms.append(fmpq_poly())
        _check_degrees(terms)
        self._exact = tuple(terms)
        self._terms = tuple(_rounded(term, term_name(k)) for k, term in enumerate(terms))
        self._delay = delay
        self._factors: Factors | None = None

    @property
    def terms(self) -> tuple[Floats, ...]:
        """The coefficients of a, b and any further terms, in descending powers."""
        return self._terms

    @property
    def delay(self) -> float | None:
        """The delay, where the text gave it as a number."""
        return self._delay

    def __repr__(self) -> str:
        return f"QuasiPolynomial({', '.join(str(term.tolist()) for term in self.terms)})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, QuasiPolynomial):
            return NotImplemented
        return self._exact == other._exact and self._delay == other._delay

    def __hash__(self) -> int:
        return hash(tuple(term.tobytes() for term in self._terms))

    def __reduce__(self) -> tuple[Any, ...]:
        ratios = [[(int(c.p), int(c.q)) for c in term.coeffs()] for term in self._exact]
        return _restore, (ratios, self._delay)


def term_name(multiple: int) -> str:
    """What messages call the polynomial that multiplies e^{-multiple·hs}."""
    return "ab"[multiple] if multiple < 2 else f"p{multiple}"


def exact_number(value: float) -> fmpq:
    """The rational that a double stands for: 0.1 is 1/10, and a long one is its binary value."""
    written = f"{value:.{_WRITTEN_DIGITS}g}"
    ratio = Fraction(written) if float(written) == value else Fraction(value)
    return fmpq(ratio.numerator, ratio.denominator)


def as_float(value: fmpq) -> float:
    """The nearest double, or an infinity."""
    try:
        return int(value.p) / int(value.q)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _restore(ratios: list[list[tuple[int, int]]], delay: float | None) -> QuasiPolynomial:
    terms = [fmpq_poly([fmpq(*ratio) for ratio in term]) for term in ratios]
    return QuasiPolynomial._from_exact(terms, delay)


def _read_texts(
    texts: Mapping[str, str], parameters: Mapping[str, float] | None
) -> dict[str, fmpq_poly]:
    if not texts:
        return {}
    # The grammar takes a moment to build, which callers with arrays should not pay.
    from qpcore.text.systems import read_polynomials

    return read_polynomials(texts, parameters)


def _read_array(term: ArrayLike, name: str) -> fmpq_poly:
    try:
        values = np.atleast_1d(np.squeeze(np.asarray(term, dtype=object)))
    except ValueError as error:
        raise InputError(f"{name} must be a flat list of numbers.", field=name) from error
    if values.size == 0:
        raise InputError(f"{name} is empty: give at least one coefficient.", field=name)
    if values.ndim > 1:
        raise InputError(f"{name} must be a flat list of numbers, not a matrix.", field=name)
    # Refused before the conversion, which is slow for a list of millions.
    leading = next((i for i, value in enumerate(values) if np.any(value != 0)), values.size)
    _check_degree(values.size - leading - 1, name)
    return fmpq_poly([_coefficient(value, name) for value in values[leading:][::-1]])


def _coefficient(value: Any, name: str) -> fmpq:
    if isinstance(value, numbers.Rational):
        return fmpq(int(value.numerator), int(value.denominator))
    try:
        number = complex(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} holds {value!r}, which is not a number.", field=name) from error
    if not np.isfinite(number):
        cause = "NaN" if np.isnan(number) else "infinity"
        raise InputError(f"{name} holds {cause}: coefficients must be finite.", field=name)
    if number.imag:
        raise InputError(f"{name} has the complex coefficient {value}; use real ones.", field=name)
    return exact_number(number.real)


def _check_degree(degree: int, name: str) -> None:
    if degree > MAX_DEGREE:
        raise LimitError(
            f"{name} has degree {degree}, above the limit of {MAX_DEGREE}.", field=name
        )


def _check_degrees(terms: Sequence[fmpq_poly]) -> None:
    degree = terms[0].degree()
    if terms[0].is_zero():
        raise InputError("a is zero: f needs a term with no delay.", field="a")
    _check_degree(degree, "a")
    if len(terms) - 1 > MAX_MULTIPLE:
        raise LimitError(
            f"f holds {len(terms) - 1} times the delay, above the limit of {MAX_MULTIPLE}."
        )
    for multiple, term in enumerate(terms):
        if term.degree() > degree:
            name = term_name(multiple)
            raise InputError(
                f"The delayed term {name} has a higher degree ({term.degree()}) than a ({degree})."
                " Such a system has infinitely many unstable zeros at every positive delay.",
                field=name,
            )


def _rounded(term: fmpq_poly, name: str) -> Floats:
    exact = term.coeffs()[::-1] or [fmpq(0)]
    values = np.array([as_float(coefficient) for coefficient in exact])
    if any(math.isinf(v) or (v == 0 and c != 0) for v, c in zip(values, exact, strict=True)):
        raise InputError(
            f"A coefficient of {name} is too large or too small for floating point. "
            "Choose another unit of time.",
            field=name,
        )
    values.flags.writeable = False
    return values
