"""Read a single number, or a list of points in the complex plane."""

import math
import re

from qpcore.system import as_float
from qpcore.text.evaluate import Evaluator
from qpcore.text.reading import MAX_LENGTH, read
from qpcore.text.source import Source
from qpcore.text.spelling import plain

MAX_POINTS = 200
_IMAGINARY_UNIT = re.compile(r"(?<![A-Za-z])[ijIJ](?![A-Za-z])")
_REAL = r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_PAIR = re.compile(rf"\s*[([]?\s*({_REAL}?)(?:\s*[,;]\s*|\s+)({_REAL})\s*[)\]]?[\s,;]*")


def read_number(text: str, *, field: str) -> float:
    """A finite real number, written as "1,5", "1/e" or "3pi/2"."""
    ((source, tree),) = read("number", ((field, text),), frozenset()).trees
    for node in tree.walk():
        if node.kind == "symbol":
            raise source.error(f"“{node.text}” is not a number", node.start)
    exact = Evaluator(source, {}).number(tree)
    value = as_float(exact)
    if math.isinf(value) or (exact and not value):
        raise source.error(f"The number is too {'large' if value else 'small'}", 0)
    return value
