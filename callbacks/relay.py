"""The round trip of a request: from a store to Python, and from another store to a script."""

from collections.abc import Callable
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output

from callbacks.problem import Request


def relay(
    app: Dash, asked: str, answer: Callable[[Request], dict[str, Any]], answered: str, script: str
) -> None:
    """`asked` and `answered` are ids of stores; `script` is a function in assets/page/start.js."""
    app.callback(Output(answered, "data"), Input(asked, "data"), prevent_initial_call=True)(answer)
    app.clientside_callback(
        ClientsideFunction("page", script), Input(answered, "data"), prevent_initial_call=True
    )
