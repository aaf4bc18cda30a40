"""From the texts of one problem to syntax trees. Values play no part, so the result is cached."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from qpcore.text.delays import exponents, find_delay
from qpcore.text.grammar import Node, branch, parse_tokens
from qpcore.text.names import OTHER_VARIABLES, Glossary, canonical, choose_variable
from qpcore.text.products import settle
from qpcore.text.source import Source
from qpcore.text.spelling import plain
from qpcore.text.tables import read_square, read_vector
from qpcore.text.tokens import Lexer, Token, check_brackets

MAX_LENGTH = 10_000
MAX_MATRIX_LENGTH = 40_000
MAX_STATES = 30
MAX_TOKENS = 8_000
MAX_PARAMETERS = 50

_NAME = r"[^\W\d]\w{0,40}(?:\{[\w ,]{1,20}\})?"
_ARGUMENTS = rf" ?[([] ?{_NAME}(?: ?[,;] ?{_NAME})* ?[)\]]"
_LABEL = re.compile(rf"\s*({_NAME})({_ARGUMENTS}(?: ?/ ?{_NAME}{_ARGUMENTS})?)?\s*=")
_WRAPPER = re.compile(r"\b(?:array|asarray|matrix|mat|Matrix|poly1d)\s*(?=\(\s*[(\['\"])")
_QUOTED_MATRIX = re.compile(r"(?<=\()['\"]|['\"](?=\)$)")
_SCALED_PRINT = re.compile(r"\s*1\.0+e[-+][0-9]+ \*(?= *\n)")
_SCALED_LIST = re.compile(r"\s*(-|[^][;\n]{1,80}\*)\s*(?=\(?\[)")
_TRANSPOSE = re.compile(r"(?<=[])])(?:\.?'|\.T)$")
_COLUMN_BLOCKS = re.compile(r"Columns? [0-9]+")
_HEADING = re.compile(r"\s*[^\W\d][^\n]{2,}\n[-+0-9.,;eE\s]+")
_FRACTIONS = {"equation": "rare", "loop": "usual"}
_OTHER_VARIABLES = {
    "polynomial": OTHER_VARIABLES,
    "equation": (*OTHER_VARIABLES, "r", "mu", "q", "D", "w"),
    "loop": ("p",),
}


@dataclass(frozen=True)
class Reading:
    """A tree for each text, the name of the delay, and the other names in order of appearance."""

    trees: tuple[tuple[Source, Node], ...]
    delay: str | None
    parameters: tuple[str, ...]


@lru_cache(maxsize=32)
def read(kind: str, texts: tuple[tuple[str, str], ...], given: frozenset[str]) -> Reading:
    """Read (field, text) pairs of one kind. `given` holds the names that have values."""
    limit = MAX_MATRIX_LENGTH if kind == "matrix" else MAX_LENGTH
    sources = [plain(text, field, limit) for field, text in texts]
    for source in sources:
        check_brackets(source)
    sources = [_without_label(source, kind, given) for source in sources]
    if kind in ("polynomial", "matrix"):
        sources = [_without_wrapper(source) for source in sources]
    if kind == "matrix":
        trees = [_matrix(source, given) for source in sources]
    else:
        trees = _expressions(sources, kind, given)
    pairs = tuple(zip(sources, trees, strict=True))
    delay = find_delay(pairs, given) if kind in _FRACTIONS else None
    return Reading(pairs, delay, _parameters(pairs, delay))


def _without_label(source: Source, kind: str, given: frozenset[str]) -> Source:
    """Drop each leading "name =" or "name(s) =", unless it is the left side of an equation."""
    for _ in range(3):
        label = _LABEL.match(source.text)
        if not label:
            break
        name, rest = label[1], source.text[label.end() :]
        if kind == "equation" and "=" not in rest and not label[2]:
            used = len(name) == 1 and re.search(rf"(?<![a-z]){name}(?![a-z]{{2}})", rest)
            product = re.fullmatch(r"[^\WfFGPpLHDQq]s", name)
            if used or product or canonical(name) in ("s", "lambda", *given):
                break
        if rest.strip() in ("", "0") and kind in _FRACTIONS:
            break
        source = source.cut(label.end())
    return source


def _without_wrapper(source: Source) -> Source:
    source = source.rewrite(_WRAPPER, "").stripped().rewrite(_QUOTED_MATRIX, "")
    if blocks := _COLUMN_BLOCKS.search(source.text):
        raise source.error(
            "MATLAB printed this in blocks of columns", blocks.start(), "Paste mat2str(…) of it."
        )
    return source


def _expressions(sources: Sequence[Source], kind: str, given: frozenset[str]) -> list[Node]:
    lexers = [Lexer(source) for source in sources]
    streams = [
        lexer.expression(0, len(lexer.source.text))
        if not _is_plain_list(lexer.source, kind)
        else []
        for lexer in lexers
    ]
    others = _OTHER_VARIABLES.get(kind)
    everything = [token for stream in streams for token in stream]
    variable = choose_variable(everything, given, others) if others else None
    glossary = Glossary(variable, given)
    trees = []
    for lexer, stream in zip(lexers, streams, strict=True):
        source = lexer.source
        _check_count(source, stream)
        tokens = glossary.classify(source, stream)
        is_list = not any(t.kind in ("VARIABLE", "EQUALS", "ROW") for t in tokens[:])
        if kind == "polynomial" and is_list:
            trees.append(_vector(lexer, glossary))
            continue
        tree = _equation(source, tokens, kind)
        trees.append(settle(source, tree, fractions=_FRACTIONS.get(kind, "never")))
        _check_kind(source, trees[-1], kind, variable)
    return trees


def _is_plain_list(source: Source, kind: str) -> bool:
    """Only numbers, whose commas must be read as those of a list."""
    return kind == "polynomial" and not re.search(r"[^\W\deE]|=", source.text)


def _equation(source: Source, tokens: list[Token], kind: str) -> Node:
    """The tree of left - right, or of the only side."""
    signs = [index for index, token in enumerate(tokens) if token.kind == "EQUALS"]
    if not signs or kind == "number":
        return parse_tokens(source, tokens)
    left, sign, right = tokens[: signs[0]], tokens[signs[0]], tokens[signs[0] + 1 :]
    if not left or not right:
        raise source.error("One side of “=” is empty", sign.start)
    sides = [parse_tokens(source, left), parse_tokens(source, right)]
    if sides[1].number == 0 and kind != "loop":
        return sides[0]
    if kind != "equation":
        raise source.error(
            f"This is an equation, not a {kind}", sign.start, "Enter it as a whole equation."
        )
    return sides[1] if sides[0].number == 0 else branch("sum", sides, operators="+-")


def _check_kind(source: Source, tree: Node, kind: str, variable: str | None) -> None:
    if kind == "polynomial" and (delays := exponents(tree)):
        raise source.error(
            f"“{source.quote(delays[0].start, delays[0].end)}” is not a polynomial",
            delays[0].start,
            "Leave the delay out, since b is multiplied by it, or enter a whole equation.",
        )
    if kind == "equation" and variable is None and not any(n.kind == "row" for n in tree.walk()):
        raise source.error("The equation has no variable", tree.start, "Write it in s or λ.")
    if kind == "loop" and variable is None:
        for node in tree.walk():
            if node.kind == "symbol" and node.text == "z":
                raise source.error(
                    "A transfer function in z is discrete-time", node.start, "Give one in s."
                )


def _vector(lexer: Lexer, glossary: Glossary) -> Node:
    source = lexer.source
    scale, start, end, _ = _frame(source)
    if _HEADING.fullmatch(source.text):
        raise source.error("The first line looks like a heading", 0, "Leave it out.")
    table = read_vector(source, start, end)
    cells = table.cells
    gaps = [source.text[a[1] : b[0]] for a, b in zip(cells, cells[1:], strict=False)]
    numeric = [bool(re.match(r"[-+]?[0-9.]", source.text[a:b])) for a, b in cells[1:]]
    if gaps and not table.bracketed and not "".join(gaps).strip(" ") and not any(numeric):
        product = "*".join(source.quote(*cell) for cell in cells[:5])
        raise source.error(
            f"“{source.quote(start, end)}” could be a product, or {len(cells)} coefficients",
            cells[1][0],
            f"Write {product} or [{source.quote(start, end)}].",
        )
    return _scaled(lexer, glossary, scale, _tree(source, glossary, lexer.row(cells)))


def _matrix(source: Source, given: frozenset[str]) -> Node:
    """A row of rows."""
    lexer, glossary = Lexer(source), Glossary(None, given)
    scale, start, end, transposed = _frame(source)
    rows = read_square(source, start, end).rows
    if len(rows) > MAX_STATES:
        raise source.limit(
            f"{source.field} has {len(rows)} states, above the limit of {MAX_STATES}",
            rows[MAX_STATES][0][0],
        )
    if transposed:
        rows = [list(column) for column in zip(*rows, strict=True)]
    streams = [lexer.row(row) for row in rows]
    tokens = [token for stream in streams for token in stream]
    _check_count(source, tokens)
    for token in tokens:
        if token.kind == "NAME" and token.text == "s":
            raise source.error("The entries of a matrix cannot hold s", token.start)
    trees = [_scaled(lexer, glossary, scale, _tree(source, glossary, row)) for row in streams]
    return branch("row", trees)


def _frame(source: Source) -> tuple[tuple[int, int] | None, int, int, bool]:
    """The span of a common factor in front of a list, the list's span, and if it is transposed."""
    text = source.text
    transpose = _TRANSPOSE.search(text)
    scale = _SCALED_PRINT.match(text) or _SCALED_LIST.match(text)
    end = transpose.start() if transpose else len(text)
    if not scale or (scale.re is _SCALED_LIST and not text[:end].rstrip(")").endswith("]")):
        return None, 0, end, bool(transpose)
    return scale.span(), scale.end(), end, bool(transpose)


def _scaled(lexer: Lexer, glossary: Glossary, scale: tuple[int, int] | None, row: Node) -> Node:
    if scale is None:
        return row
    # The span ends in "*" or "-", so it needs a last factor.
    tokens = [*lexer.expression(*scale), Token("NUMBER", "1", scale[1], scale[1])]
    factor = branch("group", [_tree(lexer.source, glossary, tokens)])
    cells = [branch("product", [factor, cell], operators="**") for cell in row.children]
    return branch("row", cells)


def _tree(source: Source, glossary: Glossary, tokens: list[Token]) -> Node:
    _check_count(source, tokens)
    tree = parse_tokens(source, glossary.classify(source, tokens))
    return settle(source, tree, fractions="never")


def _check_count(source: Source, tokens: Sequence[Token]) -> None:
    if len(tokens) > MAX_TOKENS:
        raise source.limit(
            f"The text has more than {MAX_TOKENS:,} numbers, names and signs",
            tokens[MAX_TOKENS].start,
        )


def _parameters(trees: Sequence[tuple[Source, Node]], delay: str | None) -> tuple[str, ...]:
    names: dict[str, str] = {}
    for source, tree in trees:
        for node in tree.walk():
            if node.kind == "symbol" and canonical(node.text) != delay:
                names.setdefault(canonical(node.text), re.sub("[{}]", "", node.text))
                if len(names) > MAX_PARAMETERS:
                    raise source.limit(f"There are over {MAX_PARAMETERS} parameters", node.start)
    return tuple(names.values())
