import math

import numpy as np
import pytest
from scipy.special import lambertw

import qpcore
from tests.known import assert_same_zeros, cases, with_conjugates

PAPER = qpcore.QuasiPolynomial([1, 1, 1], [1, 0])
INTEGRATOR = qpcore.QuasiPolynomial([1, 0], [1])

# Tables I and II of the paper, which prints two decimals.
PAPER_CROSSINGS = [
    (2.28, 0.65), (5.00, 1.57), (7.22, 1.96), (9.23, 2.21), (11.12, 2.40), (12.92, 2.55),
    (14.65, 2.68), (16.33, 2.79), (17.97, 2.88), (19.56, 2.97), (21.13, 3.05), (22.66, 3.12),
]  # fmt: skip
PAPER_ZEROS = [
    (0, 1), (-0.30, 0), (-0.27, 2.60), (-0.47, 4.54), (-0.59, 6.52), (-0.68, 8.51), (-0.75, 10.51),
    (-0.80, 12.51), (-0.85, 14.50), (-0.89, 16.50), (-0.93, 18.50), (-0.96, 20.50), (-0.99, 22.50),
]  # fmt: skip


def lambert_zeros(gain, h, sigma0):
    zeros = lambertw(-gain * h, np.arange(-400, 401)) / h
    return zeros[zeros.real > sigma0]


@pytest.fixture(scope="module")
def paper():
    return qpcore.trace(PAPER, sigma0=-1, h_max=math.pi)


def test_the_papers_crossings(paper):
    found = [(crossing.s.imag, crossing.parameter) for crossing in paper.crossings]
    np.testing.assert_allclose(found, PAPER_CROSSINGS, atol=0.01)
    assert {(crossing.direction, crossing.s.real) for crossing in paper.crossings} == {(1, -1)}


def test_the_papers_zeros(paper):
    assert_same_zeros(paper.zeros_at(math.pi), with_conjugates(PAPER_ZEROS), absolute=0.01)
    assert paper.confirm(math.pi) == len(paper.branches) == 25


@pytest.mark.parametrize("case", cases("zeros", "families", "published"))
def test_known_zeros(case):
    # The published ranges are those of the stable intervals, and hold too many zeros to trace.
    h_max = case["checks"][-1]["h"] if "source" in case else case["h_max"]
    system = qpcore.QuasiPolynomial(*case["terms"])
    locus = qpcore.trace(system, sigma0=case["sigma0"], h_max=h_max)
    assert locus.tracing_error <= 1e-3
    for check in case["checks"]:
        expected = with_conjugates(check["zeros"])
        assert_same_zeros(locus.zeros_at(check["h"]), expected, rel=0, absolute=check["tolerance"])
        assert locus.confirm(check["h"]) == expected.size


@pytest.mark.parametrize("offset", [-0.15, -1e-3, -1e-7, 1e-7, 1e-3, 0.6])
def test_lambert_w_on_both_sides_of_the_collision(offset):
    h = 1 / math.e + offset
    locus = qpcore.trace(INTEGRATOR, sigma0=-5, h_max=1)
    assert_same_zeros(locus.zeros_at(h), lambert_zeros(1, h, -5))


def test_zeros_a_hair_from_a_collision_are_still_exact():
    import mpmath

    locus = qpcore.trace(INTEGRATOR, sigma0=-4, h_max=1)
    for h in (1 / math.e - 1e-12, 1 / math.e + 1e-12):
        with mpmath.workdps(40):
            expected = [complex(mpmath.lambertw(-mpmath.mpf(h), k) / h) for k in (0, -1)]
        assert_same_zeros(locus.zeros_at(h), expected, rel=1e-12)


def test_a_collision_is_one_double_zero():
    locus = qpcore.trace(INTEGRATOR, sigma0=-4, h_max=1)
    (collision,) = locus.collisions
    assert (collision.parameter, collision.s) == pytest.approx((1 / math.e, -math.e), rel=1e-9)
    table = locus.table([1 / math.e])
    assert table.multiplicity.tolist() == [2, 2]
    assert (abs(table.real + math.e) <= table.error).all()
    assert table.error.max() < 1e-6


@pytest.mark.parametrize("h_min", [0.1, 1 / math.e, 0.5, 1])
def test_a_range_that_starts_above_zero(h_min):
    locus = qpcore.trace(INTEGRATOR, sigma0=-4, h_min=h_min, h_max=1)
    assert_same_zeros(locus.zeros_at(1), lambert_zeros(1, 1, -4))
    assert locus.zeros_at(h_min).size == lambert_zeros(1, h_min + 1e-9, -4).size
    assert min(branch.parameter[0] for branch in locus.branches) == h_min
    assert all(crossing.parameter >= h_min for crossing in locus.crossings)


def test_a_collision_on_the_boundary_itself():
    locus = qpcore.trace(INTEGRATOR, sigma0=-math.e, h_max=1)
    for h in (0.3, 0.3678, 0.3679, 1):
        assert_same_zeros(locus.zeros_at(h), lambert_zeros(1, h, -math.e))
    first = locus.crossings[0]
    assert (first.parameter, first.direction) == (pytest.approx(1 / math.e), 1)


def test_branches_keep_their_lambert_index():
    locus = qpcore.trace(INTEGRATOR, sigma0=-4, h_max=1.2)
    table = locus.table(np.linspace(0.4, 1.2, 50))
    w = table.parameter * (table.real + 1j * table.imag)
    table["index"] = np.rint(
        ((w + np.log(w) - np.log(-table.parameter + 0j)) / 2j / np.pi).values.real
    )
    assert (table.groupby("branch")["index"].nunique() == 1).all()
    assert table["index"].nunique() == table.branch.nunique() == len(locus.branches)


def test_branches_lie_on_zeros_and_match_the_table(paper):
    for number, branch in enumerate(paper.branches):
        s, h = branch.s, branch.parameter
        assert (np.diff(h) > 0).all()
        assert np.abs((s * s + s + 1 + s * np.exp(-h * s)) / (s * s)).max() < 1e-12
        row = paper.table([h[-1]]).set_index("branch").loc[number]
        assert complex(row.real, row.imag) == pytest.approx(s[-1])


def test_a_branch_ends_exactly_on_its_exit():
    locus = qpcore.trace(qpcore.QuasiPolynomial([1, 0.1, 1], [0.4]), sigma0=0, h_max=20)
    exits = [crossing for crossing in locus.crossings if crossing.direction < 0]
    ends = sorted(branch.parameter[-1] for branch in locus.branches if branch.leaves)
    assert ends[::2] == [crossing.parameter for crossing in exits] != []
    assert all(abs(branch.s[-1].real) < 1e-14 for branch in locus.branches if branch.leaves)


def test_a_touch_has_no_direction():
    crossings = qpcore.trace(PAPER, sigma0=0, h_max=3 * math.pi).crossings
    assert [crossing.direction for crossing in crossings] == [0, 0]
    assert [c.parameter for c in crossings] == pytest.approx([math.pi, 3 * math.pi], rel=1e-12)


@pytest.mark.parametrize("tol", [0.5, 1e-3, 1e-6, 1e-10])
def test_the_tolerance_bounds_the_error_and_not_the_zeros(tol):
    locus = qpcore.trace(INTEGRATOR, sigma0=-4, h_max=1, tol=tol)
    assert 0 < locus.tracing_error <= tol
    assert_same_zeros(locus.zeros_at(0.77), lambert_zeros(1, 0.77, -4), rel=1e-12)


def test_the_table(paper):
    table = paper.table([math.pi, 0.5, math.pi])
    assert table.parameter.tolist() == [math.pi] * 25 + [0.5] + [math.pi] * 25
    s = (table.real + 1j * table.imag).to_numpy()
    np.testing.assert_array_equal(s[:25], paper.zeros_at(math.pi))
    assert (np.diff(s[:25].real) <= 0).all()
    np.testing.assert_allclose(table.damping, -np.cos(np.angle(s)), atol=1e-15)
    # Differentiating the equation at s = j, h = π gives ds/dh = -j / (2 + π).
    assert (table.sensitivity_real[0], table.sensitivity_imag[0]) == pytest.approx(
        (0, -1 / (2 + math.pi)), abs=1e-13
    )
    assert abs(s[0] - 1j) <= table.error[0] < 1e-13
    assert table.residual.max() < 1e-13
    assert paper.table([]).empty


def test_a_repeated_factor_gives_double_zeros_throughout():
    # (s + 0.3z)², with the rounding that multiplying out leaves.
    system = qpcore.QuasiPolynomial([1, 0, 0], [0.1 * 6, 0], [0.1 * 0.9])
    locus = qpcore.trace(system, sigma0=-2, h_max=2)
    assert_same_zeros(locus.zeros_at(2), np.repeat(lambert_zeros(0.3, 2, -2), 2))
    assert set(locus.table([2]).multiplicity) == {2}


def test_a_hundred_equal_lags():
    locus = qpcore.trace(qpcore.QuasiPolynomial("(s+1)^100", "1"), sigma0=-3, h_max=2)
    # s + 1 = r·e^{-s/50} for each hundredth root r of -1.
    roots = np.exp(1j * np.pi * (2 * np.arange(100) + 1) / 100)
    assert_same_zeros(locus.zeros_at(2), 50 * lambertw(roots * math.exp(0.02) / 50) - 1)


def test_a_neutral_chain_right_of_the_axis_can_be_traced_from_a_later_start():
    # (s + 1)(1 + 2z) has its chain exactly on Re s = ln 2 / h; the factor s - 3 adds one zero.
    system = qpcore.QuasiPolynomial([1, -3], [2, -6])
    locus = qpcore.trace(system, sigma0=1, h_min=1, h_max=2)
    assert_same_zeros(locus.zeros_at(1.5), [3])
    assert locus.chain_line(2) == pytest.approx(math.log(2) / 2)


def test_an_empty_boundary_shows_a_few_dozen_zeros():
    for h_max in (1e-3, math.pi, 200):
        assert 20 <= qpcore.trace(PAPER, h_max=h_max).zeros_at(h_max).size <= 40
    stiff = qpcore.QuasiPolynomial([1, 1000], [1])
    assert 20 <= qpcore.trace(stiff, h_max=5).zeros_at(5).size <= 40
    assert qpcore.trace(qpcore.QuasiPolynomial([1, 7, 10], [0]), h_max=1).zeros_at(1).size == 2


class TestGain:
    def test_lambert_w(self):
        locus = qpcore.trace_gain(INTEGRATOR, h=1, sigma0=-3, k_max=5)
        for gain in (0.01, 0.3, 0.4, math.pi / 2, 5):
            assert_same_zeros(locus.zeros_at(gain), lambert_zeros(gain, 1, -3))
        assert locus.zeros_at(0).tolist() == [0]
        (breakaway,) = locus.collisions
        assert (breakaway.parameter, breakaway.s) == pytest.approx((1 / math.e, -1), rel=1e-9)

    @pytest.mark.parametrize("order", [2, 3, 8, 20, 100])
    @pytest.mark.parametrize("sigma0", [-1, 0])
    def test_multiple_poles_inside_and_on_the_boundary(self, order, sigma0):
        system = qpcore.QuasiPolynomial([1] + [0] * order, [1])
        locus = qpcore.trace_gain(system, h=0.5, sigma0=sigma0, k_max=3)
        for gain in (1e-12, 1e-4, 3):
            roots = gain ** (1 / order) * np.exp(1j * np.pi * (2 * np.arange(order) + 1) / order)
            zeros = lambertw(roots[:, None] * 0.5 / order, np.arange(-3, 4)).ravel() * order / 0.5
            assert_same_zeros(locus.zeros_at(gain), zeros[zeros.real > sigma0])

    def test_no_delay_is_the_ordinary_root_locus(self):
        system = qpcore.QuasiPolynomial([1, 3, 2, 0], [1])
        locus = qpcore.trace_gain(system, h=0, k_max=10)
        assert_same_zeros(locus.zeros_at(7), np.roots([1, 3, 2, 7]))
        assert locus.collisions[0].s == pytest.approx(-1 + 3**-0.5)

    def test_the_gain_multiplies_each_exponential(self):
        system = qpcore.QuasiPolynomial([1, 0], [0], [1])
        locus = qpcore.trace_gain(system, h=0.5, sigma0=-3, k_max=2)
        assert_same_zeros(locus.zeros_at(1.5), lambert_zeros(1.5**2, 1, -3))


class TestSystemsOfManyStates:
    @staticmethod
    def modes(eigenvalues, gains, h, sigma0):
        """The zeros of the product of s - λ - μz."""
        k = np.arange(-40, 41)[:, None]
        zeros = (eigenvalues + lambertw(gains * h * np.exp(-eigenvalues * h), k) / h).ravel()
        return zeros[zeros.real > sigma0]

    def test_diffusion_with_delayed_damping(self):
        laplacian = 2 * np.eye(30) - np.eye(30, k=1) - np.eye(30, k=-1)
        locus = qpcore.trace(qpcore.from_state_space(-laplacian, -np.eye(30)), sigma0=-1, h_max=1)
        expected = self.modes(-np.linalg.eigvalsh(laplacian), -1, 1, -1)
        assert_same_zeros(locus.zeros_at(1), expected)

    def test_a_directed_ring_of_agents(self):
        coupling = np.roll(np.eye(9), 1, axis=0) - np.eye(9)
        system = qpcore.from_state_space(-0.1 * np.eye(9), coupling)
        gains = np.exp(2j * np.pi * np.arange(1, 9) / 9) - 1
        expected = np.append(self.modes(-0.1, gains, 1, -2), -0.1)
        assert_same_zeros(qpcore.trace(system, sigma0=-2, h_max=1).zeros_at(1), expected)

    def test_identical_subsystems_in_rotated_coordinates(self):
        rng = np.random.default_rng(1)
        turn = np.linalg.qr(rng.normal(size=(5, 5)))[0]
        poles, gains = np.array([-0.3, -0.3, -1, -1, 0.2]), np.array([-1, -1, 0.5, 0.5, -2])
        system = qpcore.from_state_space(*(turn * d @ turn.T for d in (poles, gains)))
        locus = qpcore.trace(system, sigma0=-2, h_max=1.5)
        assert_same_zeros(locus.zeros_at(1.5), self.modes(poles, gains, 1.5, -2))

    def test_a_factor_that_almost_repeats_is_refused_with_its_cause(self):
        with pytest.raises(qpcore.TraceError, match="repeated factor"):
            qpcore.trace(qpcore.parse("(s + exp(-h s))^2 + 9e-13"), sigma0=-3, h_max=1)


def test_a_zero_passes_through_a_double_zero_at_the_origin():
    # The product of s - φ(1 - z) for both golden ratios φ; one zero passes 0 at h = 1/φ.
    system = qpcore.parse("s^2 - s(1 - exp(-h s)) - (1 - exp(-h s))^2")
    golden = (1 + 5**0.5) / 2
    locus = qpcore.trace(system, sigma0=0, h_max=1)
    assert [(c.parameter, c.direction) for c in locus.crossings] == [(pytest.approx(1 / golden), 1)]
    assert_same_zeros(locus.zeros_at(1), [golden + lambertw(-golden * math.exp(-golden))])
    report = qpcore.stability(system, h_max=1)
    assert (report.verdict(0.6), report.verdict(0.62)) == ("marginal", "unstable")


def test_terms_of_very_different_size():
    system = qpcore.QuasiPolynomial([1e-22, 2e-15, 1e-7, 1], [3e-12, 2], [5e-15, 1e-3, 0.4], [0.6])
    locus = qpcore.trace(system, h_max=5e-9)
    assert locus.confirm(5e-9) > 20
    assert locus.table([5e-9]).residual.max() < 1e-12
