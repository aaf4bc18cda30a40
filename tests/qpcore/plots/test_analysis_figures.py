"""The figures as a notebook gets them. Plotly checks every property as it builds one."""

import math

import numpy as np
import pytest

import qpcore
from qpcore import plots
from qpcore.plots.theme import PALETTES

INTEGRATOR = qpcore.QuasiPolynomial([1, 0], [1])


@pytest.fixture(scope="module")
def locus():
    return qpcore.trace(INTEGRATOR, sigma0=-3, h_max=1)


def named(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def test_abscissa_marks_the_crossing_and_the_fastest_decay():
    curve, report = qpcore.abscissa(INTEGRATOR, h_max=2), qpcore.stability(INTEGRATOR, h_max=2)
    figure = plots.abscissa_figure(curve, report, theme="dark")
    fastest = named(figure, "fastest decay")
    assert (*fastest.x, *fastest.y) == pytest.approx((1 / math.e, -math.e))
    assert named(figure, "crossing").x == pytest.approx((math.pi / 2,))
    assert figure.layout.paper_bgcolor == PALETTES["dark"].paper


def test_abscissa_marks_nothing_on_a_system_that_is_never_stable():
    system = qpcore.QuasiPolynomial([1, -2], [1])
    figure = plots.abscissa_figure(
        qpcore.abscissa(system, h_max=2), qpcore.stability(system, h_max=2)
    )
    assert (len(figure.data), len(figure.layout.shapes)) == (1, 0)


def test_response_is_scaled_to_the_simulation_and_not_to_a_wild_sum_of_modes():
    # Only one of two close zeros is in the region, and its residue is huge.
    h = 1 / math.e - 1e-6
    response = qpcore.time_response(qpcore.trace(INTEGRATOR, sigma0=-math.e, h_max=h), h)
    figure = plots.response_figure(response)
    assert max(named(figure, "modes of 1 zero").y, key=abs) < -100
    assert -1 < figure.layout.yaxis.range[0] < 0 < 1 < figure.layout.yaxis.range[1] < 2


def test_pade_shows_both_sets_of_zeros_and_the_verdict(locus):
    figure = plots.pade_figure(qpcore.pade(INTEGRATOR, h=1, order=1), locus.zeros_at(1))
    assert named(figure, "Padé, order 1").y == pytest.approx((7**0.5 / 2, -(7**0.5) / 2))
    assert len(named(figure, "true zeros").x) == 6
    assert "stable, which is right" in figure.layout.title.text


def test_the_requirement_follows_the_decay_line_the_damping_ray_and_the_boundary(locus):
    edge = named(plots.d_stability_figure(locus, 1, decay=0.3, damping=0.6), "requirement")
    upper = np.array([(x, y) for x, y in zip(edge.x, edge.y, strict=True) if y > 0])
    np.testing.assert_allclose(upper[:2], [(-0.3, 0.4), (-3, 4)])
    assert upper[2, 0] == -3


def test_each_ray_of_the_grid_has_the_damping_of_its_label(locus):
    rays, labels, _ = plots.d_stability_figure(locus, 1).data
    assert len(labels.text) >= 4
    for text, x, y in zip(labels.text, rays.x[::4], rays.y[::4], strict=True):
        assert -x / math.hypot(x, y) == pytest.approx(float(text.removeprefix("ζ = ")))


@pytest.mark.parametrize("options", [{"damping": 1.5}, {"decay": -1}])
def test_refuses_an_impossible_requirement(locus, options):
    with pytest.raises(qpcore.InputError):
        plots.d_stability_figure(locus, 1, **options)


def test_the_chart_is_filled_marked_and_keeps_its_name_as_text():
    chart = qpcore.stability_chart(INTEGRATOR, h_max=2, value_max=3)
    figure = plots.chart_figure(chart, name="<b>k", point=(1, 0.5))
    assert named(figure, "stable").fill == "toself"
    assert (named(figure, "design").x, named(figure, "design").y) == ((1,), (0.5,))
    assert figure.layout.yaxis.title.text == "&lt;b&gt;k"
