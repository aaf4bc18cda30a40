"""Run the campaign: python -m benchmarks.campaign [--count N] [--first SEED] [--curved]."""

import argparse
import os
import sys
import time
import traceback
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.campaign.compare import fault
from benchmarks.campaign.problems import random_problem


def _outcome(seed: int, *, curved: bool) -> str | None:
    warnings.simplefilter("error", RuntimeWarning)
    try:
        return fault(seed, curved=curved)
    except Exception:
        return f"crash: {traceback.format_exc(limit=-2)}"


def main() -> int:
    parser = argparse.ArgumentParser(description="Compare random systems with another solver.")
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--curved", action="store_true", help="in ellipses and right of curves")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    began = time.perf_counter()
    faults: Counter[str] = Counter()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        outcomes = pool.map(partial(_outcome, curved=arguments.curved), seeds, chunksize=10)
        for seed, outcome in zip(seeds, outcomes, strict=True):
            if outcome:
                faults[outcome.split(":")[0].split(" at ")[0]] += 1
                print(f"seed {seed} ({random_problem(seed).kind}): {outcome}", flush=True)
    seconds = time.perf_counter() - began
    print(f"{len(seeds):,} systems in {seconds:.0f} s; faults: {dict(faults) or 'none'}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
