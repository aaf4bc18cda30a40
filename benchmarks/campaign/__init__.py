"""Random systems, many of them degenerate, traced and compared with an independent solver."""
