"""The cases with known answers, and a comparison of two sets of zeros."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment


def cases(*files):
    folder = Path(__file__).parent / "cases"
    return [
        pytest.param(case, id=case["name"])
        for file in files
        for case in json.loads((folder / f"{file}.json").read_text(encoding="utf-8"))
    ]


def with_conjugates(upper):
    upper = np.array([complex(*zero) for zero in upper], dtype=complex)
    return np.concatenate([upper, upper[upper.imag != 0].conj()])


def assert_same_zeros(found, expected, *, rel=1e-9, absolute=0.0):
    """Each expected zero is matched by a found one of its own."""
    found, expected = np.asarray(found, dtype=complex), np.asarray(expected, dtype=complex)
    assert found.size == expected.size, f"found {found}, expected {expected}"
    distance = np.abs(found[:, None] - expected)
    rows, columns = linear_sum_assignment(distance)
    excess = distance[rows, columns] - (absolute + rel * np.abs(expected[columns]))
    assert (excess <= 0).all(), f"{found[rows][excess > 0]} != {expected[columns][excess > 0]}"
