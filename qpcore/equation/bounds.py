"""A radius beyond which the region holds no zero."""

import math

import numpy as np

from qpcore.equation.sweeps import Sweep

# e^{-hs} must stay well inside the range of a double.
LARGEST_EXPONENT = 600.0
_LADDER = 1.07 * 1.3 ** np.arange(160)


def overflows(sweep: Sweep, sigma: float) -> bool:
    exponent = max(sweep.log_weight(sigma), -sweep.longest_delay * sigma)
    return sweep.terms.order * exponent > LARGEST_EXPONENT


def zero_free_radius(sweep: Sweep, sigma: float) -> float:
    """No zero with Re s >= sigma lies beyond this radius, anywhere in the range; inf if none does.

    There f / a stays closer to its limit at infinity than that limit comes to zero.
    """
    terms, log_weight, margin = sweep.terms, sweep.log_weight(sigma), sweep.chain_margin(sigma)
    if margin <= 0 or overflows(sweep, sigma):
        return math.inf
    base = max(float(np.abs(terms.poles).max(initial=0)), sweep.small_scale)
    for term in terms.present[1:]:
        if lag := terms.degree - term.roots.size:
            base = max(base, math.exp(min((term.log_lead + term.power * log_weight) / lag, 700)))
    radius = base * _LADDER
    shrinkage = np.log1p(-np.abs(terms.poles)[:, None] / radius).sum(axis=0)
    departure = np.zeros(radius.shape)
    for term in terms.present[1:]:
        growth = np.log1p(np.abs(term.roots)[:, None] / radius).sum(axis=0) - shrinkage
        log_size = term.log_lead + term.power * log_weight
        if lag := terms.degree - term.roots.size:
            departure += np.exp(log_size + growth - lag * np.log(radius))
        else:
            departure += np.exp(log_size) * np.expm1(growth)
    safe = radius[departure < 0.9 * margin]
    return float(safe[0]) if safe.size and safe[0] < 1e70 else math.inf
