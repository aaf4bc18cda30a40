"""Work in ball arithmetic, for the few places where doubles are not enough."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

import numpy as np
from flint import acb, ctx, fmpq_poly

from qpcore.arrays import Complexes

# FLINT keeps one precision for the whole process, so threads take turns.
_turn = threading.RLock()


@contextmanager
def high_precision(bits: int = 256) -> Iterator[None]:
    with _turn, ctx.workprec(bits):
        yield


def polynomial_roots(polynomial: fmpq_poly) -> Complexes:
    """Every root, repeated by multiplicity, right to the last digit whatever its conditioning."""
    with high_precision(64):
        # FLINT's type stubs leave out the multiplicities.
        found = cast(list[tuple[acb, int]], polynomial.complex_roots())
        roots = [complex(root) for root, count in found for _ in range(count)]
    return np.array(roots, dtype=np.complex128)
