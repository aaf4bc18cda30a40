"""Whole characteristic equations, and the delay in them."""

import math

import pytest

from qpcore import InputError, LimitError, parse
from tests.qpcore.text.helpers import assert_same_system


@pytest.mark.parametrize(
    "text",
    [
        "s + 2e^-hs",
        "s + 2e^-sT",
        "s + 2e⁻ʰˢ",
        "s + 2Exp[-L s]",
        "s + 2*E**(-theta*s)",
        "s + 2exp(-T_ds)",
        "s + 2exp(-Ts*s)",
        "s + 2exp(-delay*s)",
        "s exp(hs) + 2",
        "s + 4/2 exp(-hs)",
        "S + 2exp(-hS)",
        "λ = -2e^(-λτ)",
        "z = -2exp(-z r)",
        "0 = p + 2exp(-pT)",
        "f(s, h) = s + 2exp(-hs) = 0",
        "eq = s + 2*exp(-Td*s) == 0;",
        "f = @(s) s + 2.*exp(-h.*s)",
        "f = lambda s: s + 2*cmath.exp(-tau*s)",
        r"\Delta(\lambda) = \lambda + 2\,\mathrm{e}^{-\tau_{\rm d}\lambda} = 0, \qquad (3)",
        r"\begin{equation} s + 2\exp\left(-hs\right) = 0. \label{eq:f} \end{equation}",
    ],
)
def test_spellings_of_one_equation(text):
    assert_same_system(parse(text), [[1, 0], [2]])


@pytest.mark.parametrize(
    ("text", "terms", "delay"),
    [
        ("s + e^-2s", [[1, 0], [1]], 2),
        ("s + exp(−0,5 s)", [[1, 0], [1]], 0.5),
        ("s + exp(-s)exp(-2s)", [[1, 0], [1]], 3),
        ("s + exp(-0.2s) + 2exp(-0.3s)", [[1, 0], [0], [1], [2]], 0.1),
        ("s + exp(-sqrt(2)s) + 2exp(-sqrt(18)s)", [[1, 0], [1], [0], [2]], math.sqrt(2)),
        ("s + exp(-2(s + 1))", [[1, 0], [math.exp(-2)]], 2),
        ("s + exp(-hs)^2", [[1, 0], [0], [1]], None),
        ("s + (1 - exp(-hs))/s", [[1, 0, 1], [-1]], None),
        ("s exp(-hs) + exp(-2hs) = 0", [[1, 0], [1]], None),
        ("s^2 + 1", [[1, 0, 1], [0]], None),
    ],
)
def test_delays(text, terms, delay):
    assert_same_system(parse(text), terms, delay)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("s + e^-2*s", r"exp\(-2\*s\) or exp\(-2\)\*s"),
        ("s + e^-s*T", r"exp\(-s\*T\) or exp\(-s\)\*T"),
        ("s + 2e−hs", "lost in copying, or a difference"),
        ("s + 1 + se−hs", "lost in copying, or a difference"),
        ("s + exp(-hs)  (3)", "number of the equation, or a factor"),
        ("s + exp(-h1 s) + exp(-h2 s)", "not multiples of one delay"),
        ("s + exp(-hs) + exp(-2s)", "not multiples of one delay"),
        ("s + exp(-s) + exp(-1.001s)", "multiples of one delay"),
        ("s + exp(-hs/2)", "not a whole multiple"),
        ("s + exp(-h(s + 1))", "depend on the delay"),
        ("s + h exp(-hs)", "h is the delay"),
        ("s + exp(-s^2)", "not a delay"),
        ("s + 2^(-s)", "in its exponent"),
        ("s - s", "Everything cancels"),
        ("1 + s^2 exp(-hs)", "higher degree"),
        ("1 + 2", "no variable"),
        ("s + exp(-hs) =", "empty"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        parse(text)
    assert caught.value.field == "equation"


@pytest.mark.parametrize("text", ["s + exp(-1e9 hs)", "s + (1 + exp(-hs))^500"])
def test_multiples_are_bounded(text):
    with pytest.raises(LimitError, match="limit of 100"):
        parse(text)
