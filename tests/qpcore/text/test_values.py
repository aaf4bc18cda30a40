"""Single numbers and lists of points."""

import math

import pytest

from qpcore import InputError
from qpcore.text import read_number, read_points


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("pi", math.pi),
        ("3π/2", 1.5 * math.pi),
        ("1/e", 1 / math.e),
        ("1,5", 1.5),
        (" −2.5e-3 ", -0.0025),
        ("2·10³", 2000),
        ("h = ln(2)", math.log(2)),
    ],
)
def test_number(text, value):
    assert read_number(text, field="h") == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize("text", ["", "abc", "2 s", "1 2", "inf", "1e400", "1/0", "2j", "1,000"])
def test_not_a_number(text):
    with pytest.raises(InputError) as caught:
        read_number(text, field="h_max")
    assert caught.value.field == "h_max"


@pytest.mark.parametrize(
    "text",
    [
        "-1, -1.5+2j, 5j",
        "−1; −1.5 + j2; 5i",
        "[-1 -1.5+2i 0+5i]",
        "array([-1. +0.j, -1.5+2.j,  0. +5.j])",
        "-1\n-1.5 ± 2j\n5*j",
        "-1 0\n-1.5 2\n0 5\n",
        "-1,0\n-1.5,2\n0,5",
        "-1\t0\r\n-1,5\t2\r\n0\t5",
        "[-1 0; -1.5 2; 0 5]",
        "[(-1, 0), (-1.5, 2), (0, 5)]",
    ],
)
def test_points(text):
    assert read_points(text, field="region") == [-1, -1.5 + 2j, 5j]


@pytest.mark.parametrize("text", ["", "[]", "-1, x", "-1, -2", "-1,5+2j", "1 2 3", "1e999, 2j"])
def test_not_points(text):
    with pytest.raises(InputError) as caught:
        read_points(text, field="region")
    assert caught.value.field == "region"
