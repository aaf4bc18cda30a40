"""What a tab beside the plot consists of."""

from collections.abc import Callable
from dataclasses import dataclass

from dash.development.base_component import Component


@dataclass(frozen=True, kw_only=True)
class Panel:
    """`key` names it in links. With `follows_slider`, it is asked again when the slider rests."""

    key: str
    label: str
    build: Callable[[], list[Component]]
    follows_slider: bool = True
