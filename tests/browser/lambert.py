"""The zeros of s + k e^{-hs} in closed form."""

import numpy as np
from scipy.special import lambertw


def lambert_zeros(h, sigma0, k=1):
    zeros = lambertw(-k * h, np.arange(-60, 60)) / h
    return zeros[zeros.real > sigma0]
