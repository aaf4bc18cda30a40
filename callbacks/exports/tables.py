"""Results as CSV. Cells hold numbers and fixed words, so a spreadsheet finds no formula."""

import csv
import io
import math
from collections.abc import Iterable, Sequence

import numpy as np

from callbacks.problem import FAILURES, Problem
from qpcore.crossings.find import Crossing
from qpcore.plots.locus_paths import Paths

Row = Sequence[object]


def zeros(problem: Problem) -> str:
    problem.locus.confirm(problem.value)
    table = problem.locus.table([problem.value])
    return _csv(problem, list(table.columns[1:]), table.itertuples(index=False))


def crossings(problem: Problem) -> tuple[str, str | None]:
    """The three tables of the Crossings tab as one, and why the first is missing if it is."""
    locus, caution = problem.locus, None
    try:
        rows = _rows("axis", (c for c in problem.report.crossings if c.parameter >= locus.start))
    except FAILURES as error:
        rows, caution = [], f"The crossings of the imaginary axis are left out. {error}"
    rows += _rows("boundary", locus.crossings)
    rows += [
        (c.parameter, "collision", c.s.real, c.s.imag, None, c.multiplicity)
        for c in locus.collisions
    ]
    return _csv(problem, ["event", "real", "imag", "direction", "multiplicity"], rows), caution


def branches(problem: Problem) -> str:
    paths = Paths.of(problem.locus)
    branch = np.repeat(np.arange(paths.edges.size - 1), np.diff(paths.edges))
    slope = np.where(np.isfinite(paths.slope), paths.slope, complex(math.nan, math.nan))
    columns = (paths.parameter, branch, paths.s.real, paths.s.imag, slope.real, slope.imag)
    return _csv(
        problem,
        ["branch", "real", "imag", "sensitivity_real", "sensitivity_imag"],
        zip(*(column.tolist() for column in columns), strict=True),
    )


def _rows(event: str, found: Iterable[Crossing]) -> list[Row]:
    return [(c.parameter, event, c.s.real, c.s.imag, c.direction, None) for c in found]


def _csv(problem: Problem, headings: list[str], rows: Iterable[Row]) -> str:
    """Each row starts with the swept value, which `headings` leave out."""
    swept, fixed = (["h", "k"], [problem.delay]) if problem.sweeps_gain else (["h"], [])
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*swept, *headings])
    writer.writerows(map(_cell, (*fixed, *row)) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    """A float as the shortest text that reads back as the same float; NaN as an empty cell."""
    if not isinstance(value, float):
        return value
    return None if math.isnan(value) else repr(float(value) + 0.0)
