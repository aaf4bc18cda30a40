"""The ids that layouts and callbacks share. assets/*.js spells the same strings."""

SETUP = "setup"
SCENE_REQUEST = "scene-request"
SCENE = "scene"
READING_REQUEST = "reading-request"
READING = "reading"
CROSSINGS = "crossings-answer"
ZERO_TABLE = "zero-table"


def field(name: str) -> str:
    return f"field-{name}"


def crossing_table(name: str) -> str:
    return f"{name}-table"


def panel_request(key: str) -> str:
    """A store that is written only while the panel is open."""
    return f"{key}-request"


def panel_overlay(key: str) -> str:
    """A store of {"data": traces, "shapes": shapes}, drawn on the s-plane while it is open."""
    return f"{key}-overlay"
