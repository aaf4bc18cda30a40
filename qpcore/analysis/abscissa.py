"""The rightmost real part of all zeros, against the delay."""

import math
from dataclasses import dataclass

import numpy as np

from qpcore.arguments import delay_range, require_system
from qpcore.arrays import Floats
from qpcore.deadline import OutOfTime
from qpcore.equation.factors import factorize
from qpcore.errors import LimitError
from qpcore.locus import Locus
from qpcore.system import QuasiPolynomial
from qpcore.tracer import trace, trace_gain

_SAMPLES = 401
_MOST_NODES = 3000
_MOST_TRACES = 10
# A zero this close to a neutral chain's line, in units of 1/h, is reported as on it.
_BESIDE_CHAIN = 2e-3
_NEUTRAL_SAMPLES = 40


@dataclass(frozen=True, eq=False)
class Abscissa:
    """`real` is NaN where the rightmost zero is too far left to find."""

    delay: Floats
    real: Floats
    fastest_delay: float
    fastest_real: float


def abscissa(system: QuasiPolynomial, *, h_max: float, h_min: float = 0.0) -> Abscissa:
    """The largest real part of any zero at each delay, and the delay at which it is least."""
    require_system(system)
    start, end = delay_range(h_min, h_max)
    curve = _Curve(system)
    delay = np.unique(np.linspace(start, end, _SAMPLES))
    curve.cover(delay)
    # The tracer's nodes gather where zeros move fast, and collisions are the curve's cusps.
    nodes = [branch.parameter for locus in curve.loci for branch in locus.branches]
    extra = np.unique(np.concatenate([delay[:1], *nodes]))
    cusps = [collision.parameter for locus in curve.loci for collision in locus.collisions]
    delay = np.unique(np.concatenate([delay, extra[:: 1 + extra.size // _MOST_NODES], cusps]))
    curve.cover(delay)
    real = curve.traced(delay)
    if curve.chain > 0:
        delay, real = curve.fill_from_chain(delay, real)

    for low, high in _around_minima(delay, real):
        zoom = curve.minimum(low, high)
        delay, real = np.append(delay, zoom[0]), np.append(real, zoom[1])
    delay, first = np.unique(delay, return_index=True)
    real = real[first]
    best = int(np.argmin(np.nan_to_num(real, nan=math.inf)))
    return Abscissa(delay, real, float(delay[best]), float(real[best]))


def _around_minima(delay: Floats, real: Floats) -> list[tuple[float, float]]:
    """Brackets of the three lowest dips."""
    padded = np.pad(np.nan_to_num(real, nan=math.inf), 1, constant_values=math.inf)
    dips = np.flatnonzero((real < padded[:-2]) & (real <= padded[2:]))
    lowest = dips[np.argsort(real[dips])[:3]]
    return [(delay[max(i - 1, 0)], delay[min(i + 1, delay.size - 1)]) for i in lowest]


class _Curve:
    """Loci that reach further left over the stretches where the earlier ones are empty."""

    def __init__(self, system: QuasiPolynomial) -> None:
        self.system = system
        self.loci: list[Locus] = []
        sizes = [np.abs(t.chain_multipliers).max(initial=0) for t in factorize(system).moving]
        self.chain = float(max(sizes, default=0))

    def cover(self, delay: Floats) -> None:
        # From 0, a chain that starts right of the axis is in every region.
        for _ in range(_MOST_TRACES if self.chain < 1 else 0):
            last = float(delay[np.isnan(self.traced(delay))].max(initial=0))
            if not last or any(last == locus.end for locus in self.loci):
                return
            try:
                self.loci.append(trace(self.system, h_min=delay[0], h_max=last))
            except OutOfTime:
                raise
            except LimitError:
                return

    def traced(self, delay: Floats) -> Floats:
        real = np.full(delay.size, math.nan)
        for locus in self.loci:
            wanted = np.flatnonzero(np.isnan(real) & (delay <= locus.end))
            rows, _ = locus._rows(delay[wanted])
            np.fmax.at(real, wanted[rows.value], rows.s.real)
        if np.isnan(real[0]) and delay[0] == 0:
            zeros, _ = factorize(self.system).undelayed_zeros(1.0)
            real[0] = np.fmax.reduce(zeros.real, initial=math.nan)
        return real

    def fill_from_chain(self, delay: Floats, real: Floats) -> tuple[Floats, Floats]:
        """Look beside the chain, which no one boundary can follow, at some of the empty delays."""
        empty = np.flatnonzero(np.isnan(real) & (delay > 0))
        picks = np.unique(np.linspace(0, empty.size - 1, _NEUTRAL_SAMPLES).round().astype(int))
        keep = ~np.isnan(real)
        for i in empty[picks] if empty.size else ():
            line, keep[i] = math.log(self.chain) / delay[i], True
            sigma0 = line + _BESIDE_CHAIN / delay[i]
            try:
                locus = trace_gain(self.system, h=delay[i], sigma0=sigma0, k_max=1.0)
            except OutOfTime:
                raise
            except LimitError:
                continue
            real[i] = locus.zeros_at(1.0).real.max(initial=line)
        return delay[keep], real[keep]

    def minimum(self, low: float, high: float) -> tuple[Floats, Floats]:
        """The lowest point between two delays, by sampling ever closer; the curve has corners."""
        for _ in range(7):
            delay = np.linspace(low, high, 17)
            real = self.traced(delay)
            if np.isnan(real).any():
                return np.empty(0), np.empty(0)
            best = int(real.argmin())
            low, high = delay[max(best - 1, 0)], delay[min(best + 1, 16)]
        return delay[best : best + 1], real[best : best + 1]
