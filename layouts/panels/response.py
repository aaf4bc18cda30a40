"""The time response at the slider's value."""

from collections.abc import Sequence

from dash.development.base_component import Component

from layouts.fields import row, text_field
from layouts.panel import Panel
from layouts.panels.parts import answer_slots, caution, graph, note, number
from qpcore.plots.theme import Spec


def _build() -> list[Component]:
    return [
        row(text_field("t_max", "Time from 0 to", placeholder="automatic")),
        *answer_slots("response"),
    ]


RESPONSE = Panel(key="response", label="Response", build=_build)


def show(figure: Spec, symbol: str, value: float, notes: Sequence[str]) -> list[Component]:
    return [
        *map(caution, notes),
        graph("response", figure, "The step and impulse responses against time"),
        note(
            f"At {symbol} = {number(value)}. Each zero in the region adds one mode: "
            "move the boundary left, and their sum closes in on the simulation."
        ),
    ]
