"""The Export menu. assets/exports/menu.js opens it, and keeps its notes up to date."""

from dash import dcc, html
from dash.development.base_component import Component

from layouts.fields import attributes

REQUEST = "export-request"
ANSWER = "export-answer"

_TABLE = {"csv": "CSV"}
_IMAGES = {"svg": "SVG", "png": "PNG"}


def build_menu() -> Component:
    rows = [
        _row("zeros", "Zeros", "at the slider's value", _TABLE),
        _row("crossings", "Crossings", "axis, boundary and collisions", _TABLE),
        _row("branches", "Branches", "the path of each zero", _TABLE),
        _row("plane", "s-plane", "as zoomed", _IMAGES),
        _row("panel", "Open tab", "its figure", _IMAGES),
        _row("animation", "Animation", "one file, plays offline", {"html": "HTML"}),
        _row("script", "Python script", "reproduces this result", {"copy": "Copy", "py": ".py"}),
    ]
    return html.Div(
        [
            html.Button(
                "Export",
                id="export",
                type="button",
                className="chip",
                **attributes(aria_expanded="false", aria_controls="export-menu"),
            ),
            html.Div(
                [html.P(id="export-caution"), *rows, html.P(id="export-status", role="status")],
                id="export-menu",
                role="group",
                hidden=True,
                tabIndex=-1,
                **attributes(aria_label="Export", aria_describedby="export-caution"),
            ),
            dcc.Store(id=REQUEST),
            dcc.Store(id=ANSWER),
        ],
        id="exports",
    )


def _row(subject: str, title: str, note: str, formats: dict[str, str]) -> Component:
    note_id = f"export-{subject}-note"
    buttons = [
        html.Button(
            label,
            type="button",
            className="chip",
            **attributes(
                data_subject=subject,
                data_format=key,
                aria_label=f"{title}: {label}",
                aria_describedby=note_id,
            ),
        )
        for key, label in formats.items()
    ]
    name = html.P([title, html.Span(note, id=note_id, className="note")])
    return html.Div([name, *buttons], className="export-row")
