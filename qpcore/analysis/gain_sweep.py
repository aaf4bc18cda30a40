"""`abscissa` and `d_stability` over the gain, at a fixed delay."""

import numpy as np

from qpcore.analysis.abscissa import _BESIDE_CHAIN, _NEUTRAL_SAMPLES, Abscissa
from qpcore.analysis.stability import _forbidden
from qpcore.analysis.timeline import swept_timeline
from qpcore.arguments import not_negative
from qpcore.arrays import Floats
from qpcore.deadline import OutOfTime
from qpcore.equation.factors import factorize
from qpcore.equation.sweeps import GainSweep
from qpcore.errors import InputError, LimitError
from qpcore.locus import Locus
from qpcore.system import QuasiPolynomial
from qpcore.tracer import trace_gain

_SAMPLES = 401
_SMALL_GAINS = np.geomspace(1e-12, 1e-3, 30)
_MOST_TRACES = 8
_ZOOMS, _ZOOM_SAMPLES = 7, 17


def gain_abscissa(system: QuasiPolynomial, *, h: float, k_max: float) -> Abscissa:
    """The largest real part of any zero at each gain. The result's `delay` holds the gains."""
    loci = [trace_gain(system, h=h, k_max=k_max)]
    gains = np.linspace(0, k_max, _SAMPLES)
    # A smaller gain has fewer zeros, so its locus reaches further left.
    probes = np.union1d(gains, k_max * _SMALL_GAINS)
    for _ in range(_MOST_TRACES):
        missing = np.flatnonzero(np.isnan(_rightmost(loci, probes[:-1])))
        if not missing.size or probes[missing[-1] + 1] >= loci[-1].end:
            break
        loci.append(trace_gain(system, h=h, k_max=probes[missing[-1] + 1]))
    gains = np.union1d(gains, [c.parameter for locus in loci for c in locus.collisions])
    near = gains
    for _ in range(_ZOOMS):
        best = int(np.nan_to_num(_rightmost(loci, near), nan=np.inf).argmin())
        lowest, beside = near[best], near[max(best - 1, 0) : best + 2]
        near = np.union1d(np.linspace(beside[0], beside[-1], _ZOOM_SAMPLES), lowest)
    gains = np.union1d(gains, lowest)
    real = _rightmost(loci, gains)
    if loci[0].chain_line(k_max) is not None:
        gains, real = _filled_from_chain(loci[0], h, gains, real)
    best = int(np.nan_to_num(real, nan=np.inf).argmin())
    return Abscissa(gains, real, float(gains[best]), float(real[best]))


def _filled_from_chain(
    locus: Locus, h: float, gains: Floats, real: Floats
) -> tuple[Floats, Floats]:
    """No one boundary can follow a neutral chain, so look beside it at some of the empty gains."""
    keep = ~np.isnan(real)
    empty = np.flatnonzero(~keep)
    for i in np.union1d(empty[:: 1 + empty.size // _NEUTRAL_SAMPLES], empty[-1:]):
        if (line := locus.chain_line(gains[i])) is None:
            continue
        keep[i] = True
        try:
            beside = trace_gain(locus.system, h=h, sigma0=line + _BESIDE_CHAIN / h, k_max=gains[i])
        except OutOfTime:
            raise
        except LimitError:
            continue
        real[i] = beside.zeros_at(gains[i]).real.max(initial=line)
    return gains[keep], real[keep]


def _rightmost(loci: list[Locus], gains: Floats) -> Floats:
    poles = loci[0].poles.real
    real = np.where(gains == 0, poles.max() if poles.size else np.nan, np.nan)
    for locus in loci:
        wanted = np.flatnonzero(np.isnan(real) & (gains <= locus.end))
        rows, _ = locus._rows(gains[wanted])
        np.fmax.at(real, wanted[rows.value], rows.s.real)
    return real


@np.errstate(all="ignore")
def gain_d_stability(
    system: QuasiPolynomial,
    *,
    h: float,
    k_max: float,
    decay: float,
    damping: float,
    sigma0: float | None,
) -> list[tuple[float, float]]:
    """The open intervals of gain that meet the requirement of `d_stability`."""
    rate, ratio = not_negative(decay, "decay"), not_negative(damping, "damping")
    if ratio >= 1:
        raise InputError(f"damping must be below 1, not {ratio:g}.", field="damping")
    factors = factorize(system)
    sweeps = [GainSweep(terms, 0.0, k_max, h) for terms in factors.moving]
    region = _forbidden(rate, ratio, -rate if sigma0 is None else sigma0)
    return swept_timeline(factors, sweeps, region, k_max)[0].clear_intervals()
