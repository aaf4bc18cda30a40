"""What must hold for any system: retarded, with several terms, or neutral."""

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import qpcore
from tests.known import assert_same_zeros

quick = settings(max_examples=40, deadline=None, derandomize=True, database=None)
coefficient = st.integers(-30, 30).map(lambda n: n / 10)
# Not round, so that no zero lies exactly on a boundary or in a collision at the delays compared.
SIGMA0, H_MAX, DELAYS = -0.6173, 1.9319, (0.2713, 1.1027, 1.9319)


@st.composite
def term_lists(draw):
    degree = draw(st.integers(1, 5))
    terms = [[1.0, *draw(st.lists(coefficient, min_size=degree, max_size=degree))]]
    for power in range(1, draw(st.sampled_from([1, 1, 2])) + 1):
        leading = draw(st.sampled_from([0, 0, 0.3, -0.3])) * 0.3**power
        terms.append([leading, *draw(st.lists(coefficient, min_size=degree, max_size=degree))])
    return [np.array(term) for term in terms]


def traced(terms, sigma0=SIGMA0, h_max=H_MAX):
    return qpcore.trace(qpcore.QuasiPolynomial(*terms), sigma0=sigma0, h_max=h_max)


def simple_zeros(locus, h):
    assume((locus.table([h]).multiplicity == 1).all())
    return locus.zeros_at(h)


@quick
@given(term_lists(), st.floats(-12, 12))
def test_scaling_the_coefficients_changes_nothing(terms, exponent):
    locus, scaled = traced(terms), traced([term * -(10**exponent) for term in terms])
    for h in DELAYS:
        assert_same_zeros(scaled.zeros_at(h), simple_zeros(locus, h), absolute=1e-13)


@quick
@given(term_lists(), st.floats(-6, 6))
def test_zeros_scale_with_the_unit_of_time(terms, exponent):
    unit = 10**exponent
    rescaled = [term * unit ** np.arange(term.size)[::-1] for term in terms]
    locus, other = traced(terms), traced(rescaled, SIGMA0 / unit, H_MAX * unit)
    for h in DELAYS:
        assert_same_zeros(other.zeros_at(h * unit) * unit, simple_zeros(locus, h), absolute=1e-13)


@quick
@given(term_lists(), st.sampled_from([-0.5, -0.2, 0, 0.3]))
def test_two_boundaries_agree_on_their_common_region(terms, sigma0):
    wide, narrow = traced(terms), traced(terms, sigma0)
    for h in DELAYS:
        zeros = wide.zeros_at(h)
        assert_same_zeros(narrow.zeros_at(h), zeros[zeros.real > sigma0 + 1e-13], absolute=1e-13)


@quick
@given(term_lists(), st.floats(0.01, H_MAX))
def test_the_end_of_the_range_does_not_matter(terms, h):
    assert_same_zeros(traced(terms, h_max=h).zeros_at(h), simple_zeros(traced(terms), h))


@quick
@given(term_lists(), st.sampled_from([-0.5, 0, SIGMA0]))
def test_counts_change_only_at_crossings_and_by_their_direction(terms, sigma0):
    locus = traced(terms, sigma0)
    delays = np.linspace(0.00123, H_MAX, 150)
    counts = locus.table(delays).groupby("parameter").size().reindex(delays, fill_value=0)
    expected = np.full(delays.size, counts.iloc[0])
    for crossing in locus.crossings:
        if crossing.parameter > delays[0]:
            expected[delays > crossing.parameter] += crossing.direction * (
                1 + (crossing.s.imag > 0)
            )
    assert counts.tolist() == expected.tolist()


@quick
@given(term_lists())
def test_residuals_and_error_estimates_hold_in_mpmath(terms):
    table = traced(terms).table([H_MAX])
    exact = [[mpmath.mpf(f"{c:.10g}", dps=40) for c in term] for term in terms]

    def f(s):
        return sum(mpmath.polyval(p, s) * mpmath.exp(-k * s * H_MAX) for k, p in enumerate(exact))

    with mpmath.workdps(40):
        for row in table[table.multiplicity == 1].itertuples():
            s = mpmath.mpc(row.real, row.imag)
            assert abs(f(s) / mpmath.diff(f, s)) <= row.error + 1e-35
            assert row.error <= 1e-9 * abs(s)
    assert table.residual.fillna(1).to_numpy() == pytest.approx(0, abs=1e-12)
