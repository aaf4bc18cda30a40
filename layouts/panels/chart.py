"""The stability chart, over the delay and one parameter."""

import json

from dash import html
from dash.development.base_component import Component

from layouts.fields import attributes, row, select_field, text_field
from layouts.panel import Panel
from layouts.panels.parts import answer_slots, caution, graph, note, number
from qpcore.analysis.chart import StabilityChart
from qpcore.plots.theme import Spec

# No named parameter can be spelt like this.
GAIN = "*"
_VISIBLE_ERROR = 0.005


def _build() -> list[Component]:
    menu = select_field("chart", "Delay against", {"": "Auto", GAIN: "Gain k"})
    return [
        row(
            html.Div(menu, className="lists-parameters"),
            text_field("chart_min", "From", placeholder="automatic"),
            text_field("chart_max", "To", placeholder="automatic"),
        ),
        *answer_slots("chart"),
        *answer_slots("design"),
    ]


CHART = Panel(key="chart", label="Chart", build=_build)


def show(chart: StabilityChart, figure: Spec) -> list[Component]:
    cautions = [] if chart.regions else [caution("No stable point was found in this range.")]
    if chart.error > _VISIBLE_ERROR:
        rough = f"The boundary is intricate, and may be drawn {chart.error:.1%} of the chart out."
        cautions.append(caution(f"{rough} Narrow the ranges to sharpen it."))
    return [
        *cautions,
        graph("chart", figure, "Stable regions over the delay and a parameter"),
    ]


def show_point(name: str, point: Spec, verdict: str) -> list[Component]:
    """`point` tells assets/panels.js where to put the ring, and which field a click sets."""
    where = f"h = {number(point['h'])} and {name} = {number(point['value'])}"
    return [
        html.P(f"{verdict.capitalize()} at {where}.", **attributes(data_point=json.dumps(point))),
        note("The ring marks this design. Click the chart to move it."),
    ]
