import math

import mpmath as mp
import numpy as np
import pytest
from scipy.special import lambertw

import qpcore
from qpcore import QuasiPolynomial

INTEGRATOR = QuasiPolynomial([1, 0], [1])
LATHE = QuasiPolynomial([1.0, 37.69911184307752, 2549283.880148634], [-81882.77987629446])


@pytest.mark.parametrize("order", [1, 2, 3, 5, 10])
def test_low_orders_call_the_chattering_lathe_stable(order):
    model = qpcore.pade(LATHE, h=0.03, order=order)
    assert (model.verdict, model.true_verdict, model.wrong) == ("stable", "unstable", True)
    assert "wrong: it is unstable" in model.summary


def test_a_high_order_finds_the_chatter():
    model = qpcore.pade(LATHE, h=0.03, order=30)
    assert not model.wrong
    assert model.zeros[0] == pytest.approx(2.3246999834988356 + 1607.4780822574648j, abs=0.1)


@pytest.mark.parametrize("order", [1, 2, 5])
def test_matches_mpmath_s_approximant_with_two_delayed_terms_and_a_gain(order):
    with mp.workdps(40):
        series = [mp.mpf("-0.7") ** j / mp.factorial(j) for j in range(2 * order + 1)]
        lead, lag = (np.poly1d([*map(float, p[::-1])]) for p in mp.pade(series, order, order))
    expected = (np.poly1d([1, 1]) * lag**2 + lead * lag * 3 * 0.5 + lead**2 * 9 * 1.5).roots
    model = qpcore.pade(QuasiPolynomial([1, 1], [0.5], [1.5]), h=0.7, order=order, gain=3)
    np.testing.assert_allclose(np.sort(model.zeros), np.sort(expected), rtol=1e-9)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6])
def test_converges_on_the_rightmost_zero_in_any_unit_of_time(unit):
    model = qpcore.pade(QuasiPolynomial([unit, 0], [1]), h=unit, order=20)
    assert model.zeros[0] * unit == pytest.approx(lambertw(-1), abs=1e-13)


@pytest.mark.parametrize(
    ("h", "verdicts"),
    [
        (0, ("stable", "stable")),
        (math.pi / 2, ("stable", "marginal")),
        (1.8, ("stable", "unstable")),
        (2, ("marginal", "unstable")),
        (2.1, ("unstable", "unstable")),
    ],
)
def test_first_order_puts_the_integrator_s_margin_at_2(h, verdicts):
    model = qpcore.pade(INTEGRATOR, h=h, order=1)
    assert (model.verdict, model.true_verdict) == verdicts


def test_misses_that_any_delay_destabilises_a_strong_neutral_term():
    assert qpcore.pade(QuasiPolynomial([1, 1], [1, 0]), h=0.1, order=2).wrong


@pytest.mark.parametrize("order", [0, -1, 1.5, 31, math.nan, "two"])
def test_refuses_a_bad_order(order):
    with pytest.raises(qpcore.InputError) as caught:
        qpcore.pade(INTEGRATOR, h=1, order=order)
    assert caught.value.field == "order"
