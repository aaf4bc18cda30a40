"""The table of zeros, with the columns that a control engineer reads."""

from typing import TYPE_CHECKING

import numpy as np

from qpcore.arrays import Complexes, Floats, Ints
from qpcore.system import QuasiPolynomial
from qpcore.tracing.track import Rows

if TYPE_CHECKING:
    import pandas as pd


@np.errstate(all="ignore")
def zero_table(
    system: QuasiPolynomial, h: float | None, values: Floats, rows: Rows, multiplicity: Ints
) -> "pd.DataFrame":
    # pandas takes longer to import than everything else in qpcore.
    import pandas as pd

    p, s, frequency = values[rows.value], rows.s, np.abs(rows.s)
    log_z = -p * s if h is None else np.log(p) - h * s
    columns = {
        "parameter": p,
        "branch": rows.branch,
        "real": s.real,
        "imag": s.imag,
        "damping": -s.real / frequency,
        "frequency": frequency,
        "residual": _residual(system, s, log_z),
        "error": rows.error,
        "multiplicity": multiplicity,
        "sensitivity_real": rows.slope.real,
        "sensitivity_imag": np.where(np.isnan(rows.slope), np.nan, rows.slope.imag),
    }
    return pd.DataFrame(columns, copy=False)


def _residual(system: QuasiPolynomial, s: Complexes, log_z: Complexes) -> Floats:
    """|f| over the sum of its terms' sizes, straight from the coefficients as they were given."""
    # Powers of s and of z are taken relative to their largest, so that none overflows.
    shrink = 1 / np.maximum(np.abs(s), 1)
    x, lag_scale = s * shrink, np.exp(-np.maximum(log_z.real, 0))
    z, modulus = np.exp(log_z - np.maximum(log_z.real, 0)), np.abs(x)
    f, size = np.zeros_like(s), np.zeros(s.shape)
    for lower, term in enumerate(reversed(system.terms)):
        value, bound = np.zeros_like(s), np.zeros(s.shape)
        weight = shrink ** (system.terms[0].size - term.size) * lag_scale**lower
        for coefficient in term:
            value, bound = (
                value * x + coefficient * weight,
                bound * modulus + abs(coefficient) * weight,
            )
            weight = weight * shrink
        f, size = f * z + value, size * np.abs(z) + bound
    return np.where(size > 0, np.abs(f) / size, 0.0)
