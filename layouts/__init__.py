"""What the page shows. Nothing here computes."""

from layouts.page import INDEX_STRING, build_layout

__all__ = ["INDEX_STRING", "build_layout"]
