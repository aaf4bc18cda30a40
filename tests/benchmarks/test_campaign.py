"""A sample of the random campaign, and every seed on which it has found a fault."""

import numpy as np
import pytest
from scipy.special import lambertw

import qpcore
from benchmarks.campaign.compare import fault, traced
from benchmarks.campaign.problems import KINDS, random_problem
from benchmarks.campaign.reference import reference_zeros
from tests.known import assert_same_zeros, cases, with_conjugates

HARD_SEEDS = {
    "a cluster beside a tiny delay's far zeros": [237, 1134, 1511],
    "a root shared only up to rounding": [354, 7105, 7768, 7963, 16881, 18233, 26969, 30037],
    "a zero at or beside the origin": [380, 646, 1829, 3090, 3332, 3662, 4182, 6405, 6517, 9369],
    "f(0) a little above rounding": [16135, 16493, 17333, 26295],
    "three sheets meet on the boundary": [18293],
    "a nearly shared root, just inside the boundary": [61003],
    "a rounded double pole on the boundary": [43214],
    "a zero of multiplicity five or six": [966, 1447, 1603, 1863, 8507, 12211],
    "a computed coefficient that prints short": [2397, 2631, 7597, 8260, 9326, 9898],
}


@pytest.mark.parametrize("seed", [seed for seeds in HARD_SEEDS.values() for seed in seeds])
def test_hard_seeds(seed):
    assert fault(seed) is None


@pytest.mark.parametrize("seed", range(3 * len(KINDS)))
def test_each_kind(seed):
    assert fault(seed) is None


@pytest.mark.parametrize("seed", range(3 * len(KINDS)))
def test_each_kind_within_a_curved_boundary(seed):
    assert fault(seed, curved=True) is None


def test_the_campaign_notices_a_zero_outside_the_region(monkeypatch):
    monkeypatch.setattr("benchmarks.campaign.compare._retraced", lambda locus, _: locus)
    assert any("outside" in (fault(seed, curved=True) or "") for seed in range(len(KINDS)))


def test_a_zero_that_rounding_blurs_says_so():
    # A triple zero on the boundary, which a and b share only up to rounding, splits at once.
    problem = random_problem(48857)
    expected = reference_zeros(problem.terms, 1e-9, problem.sigma0)
    table = traced(problem).table([1e-9])
    found = (table.real + 1j * table.imag).to_numpy()
    assert (np.abs(found[:, None] - expected).min(axis=1) <= table.error + 1e-11).all()
    assert (table.error > 1e-9).sum() == 1


def test_a_sixfold_zero_that_rounding_blurs_says_so():
    problem = random_problem(4047)
    expected = reference_zeros(problem.terms, problem.h_max, problem.sigma0)
    cusp = qpcore.Curve([problem.sigma0, -0.00575 + 0.787j])
    system = qpcore.QuasiPolynomial(*problem.terms)
    [zero] = (
        qpcore.trace(system, region=cusp, h_max=problem.h_max).table([problem.h_max]).itertuples()
    )
    assert np.abs(complex(zero.real, zero.imag) - expected).min() <= zero.error


def test_the_campaign_notices_a_lost_zero(monkeypatch):
    table = qpcore.Locus.table
    monkeypatch.setattr(qpcore.Locus, "table", lambda locus, values: table(locus, values)[1:])
    assert "is missing" in fault(0)


def test_the_reference_gives_lambert_w():
    found = reference_zeros([np.array([1.0, 0]), np.array([1.0])], 1.0, -4)
    expected = lambertw(-1, np.arange(-20, 20))
    assert_same_zeros(found[found.real > -4], expected[expected.real > -4], rel=1e-12)


@pytest.mark.parametrize("case", cases("families"))
def test_the_reference_gives_the_known_zeros(case):
    check = case["checks"][-1]
    found = reference_zeros([np.array(term) for term in case["terms"]], check["h"], case["sigma0"])
    assert_same_zeros(found[found.real > case["sigma0"]], with_conjugates(check["zeros"]))
