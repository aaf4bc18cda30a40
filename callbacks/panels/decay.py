"""The rightmost real part over the swept range."""

import numpy as np
from dash import Dash

import qpcore
from callbacks.panels.section import Answer, attempt, keep_zoom, listen, outputs
from callbacks.problem import Problem
from layouts.panels.decay import show
from qpcore.analysis.abscissa import Abscissa, gain_abscissa
from qpcore.plots.abscissa import abscissa_spec
from serving.cache import cached


def register(app: Dash) -> None:
    listen(app, "decay", outputs("decay"), answer)


def answer(problem: Problem) -> Answer:
    return attempt(lambda: _plot(problem))


def _plot(problem: Problem) -> Answer:
    sweep = problem.sweeps_gain and problem.delay, problem.symbol, problem.start, problem.end
    curve = cached(("abscissa", problem.system_key, sweep), lambda: _curve(problem))
    figure = abscissa_spec(curve, problem.report, problem.symbol, problem.theme)
    fastest, gaps = (curve.fastest_delay, curve.fastest_real), bool(np.isnan(curve.real).any())
    return Answer(
        show(keep_zoom(figure, (problem.texts, sweep)), problem.symbol, fastest, gaps=gaps)
    )


def _curve(problem: Problem) -> Abscissa:
    if problem.sweeps_gain:
        return gain_abscissa(problem.system, h=problem.delay, k_max=problem.end)
    return qpcore.abscissa(problem.system, h_min=problem.start, h_max=problem.end)
