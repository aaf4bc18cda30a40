"""A class of 40 against the image's server, on loopback. Needs Linux.

Exits with an error if a request fails or a target is missed.
"""

import argparse
import os
import random
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from benchmarks.classroom_visit import Fields, Recording, Visitor, record
from tests.serving.servers import Server, gunicorn

T = TypeVar("T")

STUDENTS = 40
TARGET_SECONDS = 2
TARGET_BYTES = 3e6
TARGET_GROWTH = 1.05
# Near the page's limit of 5,000 zeros.
HEAVY = {"a": "s^2 + s + 1", "b": "s", "h_max": "7.4"}


def systems() -> Iterator[Fields]:
    """All different, of degree 2 to 5, with 10 to 50 zeros in the page's first region and range."""
    chance = random.Random(1)
    while True:
        degree = chance.randint(2, 5)
        a = [1, *(chance.uniform(0.5, 4) for _ in range(degree))]
        b = [chance.uniform(0.5, 2) for _ in range(degree)]
        yield {name: " ".join(f"{c:.4g}" for c in terms) for name, terms in (("a", a), ("b", b))}


class Benchmark:
    def __init__(self, server: Server, recording: Recording) -> None:
        self.server, self.recording = server, recording
        self.systems = systems()
        self.visitors: list[Visitor] = []
        self.missed: list[str] = []

    def visitor(self, encoding: str = "gzip") -> Visitor:
        self.visitors.append(Visitor(self.server, f"visitor{len(self.visitors)}", encoding))
        return self.visitors[-1]

    def together(self, students: list[Visitor], task: Callable[[Visitor, Fields], T]) -> list[T]:
        """Everyone starts `task` at the same instant, each with a system of their own."""
        start = threading.Barrier(len(students))

        def run(student: Visitor, fields: Fields) -> T:
            start.wait()
            return task(student, fields)

        with ThreadPoolExecutor(len(students)) as threads:
            return list(threads.map(run, students, [next(self.systems) for _ in students]))

    def report(self, name: str, seconds: Sequence[float], *, target: bool = True) -> None:
        median, most, worst = np.percentile(seconds, [50, 95, 100])
        print(f"  {name:<52}{median:6.2f}{most:6.2f}{worst:6.2f}")
        if target and most > TARGET_SECONDS:
            self.missed.append(name)

    def lesson(self) -> None:
        opening, edit, slider = self.recording.opening, self.recording.edit, self.recording.slider
        students = [self.visitor() for _ in range(STUDENTS)]
        print(f"{f'{STUDENTS} students, in seconds':<54}median   95% worst")
        opened, traced, moved = zip(
            *self.together(
                students,
                lambda s, fields: (
                    s.replay(opening),
                    s.replay(edit, fields),
                    s.replay(slider, fields),
                ),
            ),
            strict=True,
        )
        self.report(f"open together (all {len(opening)} requests, in turn)", opened, target=False)
        self.report("then trace a system each", traced)
        self.report("then move the slider", moved)

        def trace(student: Visitor, fields: Fields) -> float:
            return student.replay(edit, fields)

        self.report("all trace at the same instant", self.together(students, trace))
        alone = [trace(students[0], next(self.systems)) for _ in range(20)]
        self.report("one traces, on an idle server", alone)
        self.report("one traces, beside two heavy visitors", self.beside_heavy(students[0]))

    def beside_heavy(self, student: Visitor) -> list[float]:
        finished = threading.Event()

        def weigh_down(visitor: Visitor) -> None:
            for _ in range(50):
                if not finished.is_set():
                    visitor.replay(self.recording.edit, HEAVY | {"b": f"{random.uniform(0.9, 1)}s"})

        with ThreadPoolExecutor(2) as threads:
            loads = [threads.submit(weigh_down, self.visitor()) for _ in range(2)]
            try:
                seconds = [
                    student.replay(self.recording.edit, next(self.systems)) for _ in range(20)
                ]
            finally:
                finished.set()
        for load in loads:
            load.result()
        return seconds

    def transfer(self) -> None:
        for encoding in ("gzip", "br"):
            visitor = self.visitor(encoding)
            visitor.replay(self.recording.opening)
            print(f"First visit with {encoding}: {visitor.received / 1e6:.2f} MB")
            if visitor.received > TARGET_BYTES:
                self.missed.append(f"first visit with {encoding}")
        print(
            f"Second visit, by Chromium's count: {self.recording.repeat_visit_bytes / 1e6:.2f} MB"
        )

    def memory(self, traces: int) -> None:
        students = [self.visitor() for _ in range(STUDENTS)]
        rounds = max(2, traces // STUDENTS)
        used = [self.megabytes()]
        for _ in range(rounds):
            self.together(students, lambda s, fields: s.replay(self.recording.edit, fields))
            used.append(self.megabytes())
        print("Memory of all the server's processes (proportional set size), after")
        for done in sorted({rounds * fifth // 5 for fifth in range(6)}):
            print(f"  {done * STUDENTS:5} traces {used[done]:6.0f} MB")
        # The caches fill during the first half.
        if used[-1] > TARGET_GROWTH * used[rounds // 2]:
            self.missed.append("flat memory")

    def megabytes(self) -> float:
        return float(sum(p.memory_full_info().pss for p in self.server.family())) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--traces", type=int, default=2000, help="for the memory run; 0 skips it")
    traces = parser.parse_args().traces
    print(f"{len(os.sched_getaffinity(0))} cores, load {os.getloadavg()[0]:.1f} before the run")
    with gunicorn() as server:
        recording = record(server)
    # A new server for each part: the class meets one that has compressed and cached nothing.
    with gunicorn() as server:
        runs = [Benchmark(server, recording)]
        runs[-1].lesson()
        runs[-1].transfer()
    if traces:
        with gunicorn() as server:
            runs.append(Benchmark(server, recording))
            runs[-1].memory(traces)
    missed = [target for run in runs for target in run.missed]
    failures = [failure for run in runs for visitor in run.visitors for failure in visitor.failures]
    print(f"Failed requests: {len(failures)}", *failures[:5], sep="\n  ")
    if failures or missed:
        sys.exit("Missed: " + "; ".join(missed + ["no failure"] * bool(failures)))


if __name__ == "__main__":
    main()
