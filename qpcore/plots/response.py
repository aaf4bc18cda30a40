"""The step and impulse responses, each beside the sum of its modes."""

from typing import TYPE_CHECKING

import numpy as np

from qpcore.analysis.response import TimeResponse
from qpcore.plots.marks import line, padded
from qpcore.plots.theme import Spec, Theme, as_figure, base_figure, palette, translucent

if TYPE_CHECKING:
    import plotly.graph_objects as go


def response_figure(response: TimeResponse, *, theme: Theme = "light") -> "go.Figure":
    """The simulated responses, with the sums of the traced zeros' modes drawn over them."""
    return as_figure(response_spec(response, theme))


def response_spec(response: TimeResponse, theme: Theme) -> Spec:
    colours = palette(theme)
    figure = base_figure(theme, x_title="Time t", y_title="Closed-loop step")
    layout = figure["layout"]
    layout["yaxis2"] = base_figure(theme, x_title="", y_title="Impulse of 1/f")["layout"]["yaxis"]
    layout["xaxis"] |= {"anchor": "y2", "range": [0, float(response.time[-1])], "mirror": False}
    layout |= {"hovermode": "x", "legend": layout["legend"] | {"traceorder": "normal"}}
    count = response.zeros.size
    modes = f"modes of {count:,} {'zero' if count == 1 else 'zeros'}"
    for axis, domain, simulated, modal in (
        ("", [0.53, 1], response.step, response.modal_step),
        ("2", [0, 0.47], response.impulse, response.modal_impulse),
    ):
        # A short sum of modes can be far out at first, and must not flatten the true curve.
        low, high = padded(simulated, 0.3)
        layout[f"yaxis{axis}"] |= {
            "domain": domain,
            "range": padded([simulated, np.clip(modal, low, high)], 0.05),
            "zeroline": True,
            "zerolinecolor": colours.muted,
        }
        for name, trace in (
            (
                "simulation",
                line(response.time, simulated, translucent(colours.stable, 0.55), width=4),
            ),
            (modes, line(response.time, modal, colours.ink, width=1.2)),
        ):
            del trace["hoverinfo"]
            figure["data"].append(
                trace
                | {
                    "yaxis": f"y{axis}",
                    "name": name,
                    "legendgroup": name,
                    "showlegend": not axis,
                    "hovertemplate": f"{name}: %{{y:.5g}}<extra></extra>",
                }
            )
    return figure
