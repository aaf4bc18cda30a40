"""How time and memory grow with the number of zeros, and how soon a refusal comes."""

import resource
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import qpcore


def best_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def peak_megabytes() -> float:
    """Of the whole process, with Python and its imports."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def paper_table(h_max: float) -> int:
    locus = qpcore.trace(qpcore.QuasiPolynomial([1, 1, 1], [1, 0]), sigma0=-1, h_max=h_max)
    table = locus.table(np.linspace(0, h_max, 200))
    return int((table.parameter == h_max).sum())


def refuse(terms: list[np.ndarray], sigma0: float, h_max: float) -> None:
    try:
        qpcore.trace(qpcore.QuasiPolynomial(*terms), sigma0=sigma0, h_max=h_max)
    except qpcore.LimitError:
        return
    raise RuntimeError("the problem was not refused")


def main() -> None:
    seconds = {h_max: best_seconds(partial(paper_table, h_max), 15) for h_max in (6, 8)}
    for h_max, taken in seconds.items():
        print(f"h_max = {h_max}: {paper_table(h_max):,} zeros in {1e3 * taken:.1f} ms")
    print(f"ratio {seconds[8] / seconds[6]:.1f}; peak memory {peak_megabytes():.0f} MB")

    rng = np.random.default_rng(0)
    paper = [np.array([1.0, 1, 1]), np.array([1.0, 0])]
    too_large = {
        "the paper's example to h = 1e9": (paper, -1, 1e9),
        "the paper's example with σ0 = -1e6": (paper, -1e6, 1),
        "degree 100": ([rng.normal(size=101), rng.normal(size=100)], -2, 50),
        "degree 30 with 30 delayed terms": ([rng.normal(size=31 - k) for k in range(31)], -2, 9),
    }
    for name, problem in too_large.items():
        print(f"refused in {1e3 * best_seconds(partial(refuse, *problem), 2):.0f} ms: {name}")
    print(f"peak memory {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    main()
