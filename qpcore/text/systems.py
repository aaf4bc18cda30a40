"""Polynomials, equations, loops and matrices from text, with exact coefficients."""

from collections.abc import Mapping, Sequence

from flint import fmpq, fmpq_poly

from qpcore.errors import InputError
from qpcore.text.algebra import NO_DELAY, Ratio
from qpcore.text.evaluate import Evaluator, exact_values
from qpcore.text.reading import Reading, read

Parameters = Mapping[str, float] | None

_FIELDS = {
    "polynomial": ("a", "b"),
    "equation": ("equation",),
    "loop": ("plant", "controller"),
    "matrix": ("A0", "A1"),
}


def parameter_names(kind: str, *texts: str) -> list[str]:
    """The names that need values, in order of appearance.

    `kind` is "polynomial" (a, b, ...), "equation", "loop" (plant, controller) or "matrix" (A0, A1).
    """
    fields = [*_FIELDS[kind], *(f"p{k}" for k in range(2, len(texts)))]
    named = dict(zip(fields, texts, strict=False))
    if is_blank(named.get("controller")):
        named.pop("controller", None)
    return list(_read(kind, named, {}).parameters)


def is_blank(text: object) -> bool:
    return text is None or (isinstance(text, str) and not text.strip())


def read_polynomial(text: str, *, field: str, parameters: Parameters = None) -> fmpq_poly:
    """A polynomial in s, or its coefficients in descending powers."""
    return read_polynomials({field: text}, parameters)[field]


def read_polynomials(texts: Mapping[str, str], parameters: Parameters) -> dict[str, fmpq_poly]:
    """The polynomial of each field. Read together, they agree on which name is the variable."""
    values = exact_values(parameters)
    polynomials = {}
    for source, tree in _read("polynomial", texts, values).trees:
        ratio = Evaluator(source, values, polynomial=True).ratio(tree)
        polynomials[source.field] = fmpq_poly(ratio.numerator[NO_DELAY])
    return polynomials


def read_ratios(
    kind: str, texts: Mapping[str, str], parameters: Parameters
) -> tuple[Sequence[Ratio], bool]:
    """The value of each text of an equation or a loop, and whether the delay is a name."""
    values = exact_values(parameters)
    reading = _read(kind, texts, values)
    ratios = [
        Evaluator(source, values, delay=reading.delay).ratio(tree) for source, tree in reading.trees
    ]
    return ratios, reading.delay is not None


def read_matrix(text: str, *, field: str, parameters: Parameters = None) -> list[list[fmpq]]:
    """The rows of a square matrix."""
    values = exact_values(parameters)
    ((source, tree),) = _read("matrix", {field: text}, values).trees
    evaluator = Evaluator(source, values)
    return [[evaluator.number(cell) for cell in row.children] for row in tree.children]


def _read(kind: str, texts: Mapping[str, str], values: Mapping[str, fmpq]) -> Reading:
    for field, text in texts.items():
        if not isinstance(text, str):
            raise InputError(f"{field} must be text, not {type(text).__name__}.", field=field)
    return read(kind, tuple(texts.items()), frozenset(values))
