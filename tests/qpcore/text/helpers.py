"""Checks that the tests of typed input share."""

import numpy as np
import pytest


def assert_same_system(system, terms, delay=None, rtol=1e-13):
    """The system has these terms, up to a common factor, and this delay."""
    assert [len(term) for term in system.terms] == [len(term) for term in terms]
    factor = terms[0][0] / system.terms[0][0]
    for found, expected in zip(system.terms, terms, strict=True):
        np.testing.assert_allclose(found * factor, expected, rtol=rtol)
    assert system.delay == (None if delay is None else pytest.approx(delay, rel=1e-14))
