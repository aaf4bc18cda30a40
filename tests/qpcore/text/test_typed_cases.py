"""Every entry of typed.json."""

import json
from pathlib import Path

import pytest

import qpcore
from tests.qpcore.text.helpers import assert_same_system

CASES = json.loads((Path(__file__).parents[2] / "cases" / "typed.json").read_text("utf-8"))
# The words by which a message names each cause.
CAUSES = {
    "empty": "empty",
    "one number with a decimal comma, or two coefficients": "decimal comma, or two coefficients",
    "the unclosed bracket": "bracket .* never closed",
    "a fractional power": "fractional power",
    "division by s": "Division by s",
    "a complex coefficient": "complex coefficient",
    "not a polynomial": "not a polynomial",
    "not a finite number": "not a finite number",
    "the degree limit": "degree .* limit of 100",
    "a number too large": "number is too large",
    "an unknown function": "“open” is an unknown function",
    "delays that are not multiples of one delay": "not whole multiples of one delay",
    "the delayed term has the higher degree": "delayed term .* higher degree",
    "k has no value": "k has no value",
    "row 2 is shorter": "row 2 is shorter",
    "the sizes differ": "sizes differ",
}


def read(case):
    if case["as"] == "polynomial":
        return qpcore.QuasiPolynomial(case["text"], [1])
    texts = [case["text"]] if isinstance(case["text"], str) else case["text"]
    return getattr(qpcore, case["as"])(*texts, parameters=case.get("parameters"))


@pytest.mark.parametrize("case", [c for c in CASES if "terms" in c], ids=lambda c: ascii(c["text"]))
def test_text_gives_its_system(case):
    assert_same_system(read(case), case["terms"], case.get("delay"))


@pytest.mark.parametrize("case", [c for c in CASES if "refuse" in c], ids=lambda c: c["refuse"])
def test_refusal_names_the_cause(case):
    with pytest.raises(qpcore.InputError, match=CAUSES[case["refuse"]]):
        read(case)
