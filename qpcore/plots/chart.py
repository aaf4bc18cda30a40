"""The stability chart: stable regions over the delay and one parameter."""

import html
from typing import TYPE_CHECKING

from qpcore.analysis.chart import StabilityChart
from qpcore.plots.abscissa import AXIS_TITLES
from qpcore.plots.marks import confined, markers, separate_lines
from qpcore.plots.theme import Spec, Theme, as_figure, base_figure, palette, translucent

if TYPE_CHECKING:
    import plotly.graph_objects as go


def chart_figure(
    chart: StabilityChart,
    *,
    name: str = AXIS_TITLES["k"],
    point: tuple[float, float] | None = None,
    theme: Theme = "light",
) -> "go.Figure":
    """The stable regions, filled. `name` labels the parameter; `point` marks a (delay, value)."""
    figure = chart_spec(chart, name, theme)
    if point is not None:
        colour, hover = palette(theme).accent, "h = %{x:.6g}<br>%{y:.6g}"
        figure["data"].append(
            markers(
                point[:1], point[1:], colour, name="design", symbol="circle", size=12, hover=hover
            )
        )
    return as_figure(figure)


def chart_spec(chart: StabilityChart, name: str, theme: Theme) -> Spec:
    colours, label = palette(theme), html.escape(name)
    figure = base_figure(theme, x_title=AXIS_TITLES["h"], y_title=label)
    fill = separate_lines(chart.regions, colours.stable, width=0) | {
        "fill": "toself",
        "fillcolor": translucent(colours.stable, 0.25),
        "name": "stable",
        "showlegend": True,
    }
    edge = separate_lines(chart.boundaries, colours.stable, width=1.8) | {
        "name": "zero on the axis",
        "showlegend": True,
        "hovertemplate": "Boundary at h = %{x:.6g}<br>and %{y:.6g}<extra></extra>",
    }
    del edge["hoverinfo"]
    figure["data"] = [fill, edge]
    layout = figure["layout"]
    layout["xaxis"] |= confined(*chart.delays)
    layout["yaxis"] |= confined(*chart.values)
    layout["legend"] |= {"itemclick": False, "itemdoubleclick": False, "traceorder": "normal"}
    return figure
