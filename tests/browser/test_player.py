"""The animation runs from one file, with no Dash and no server."""

import json
import math

import numpy as np
from playwright.sync_api import expect
from plotly.offline import get_plotlyjs

import qpcore
from layouts.page import colour_variables
from qpcore.plots.locus_animation import animation
from tests.browser.lambert import lambert_zeros
from tests.known import assert_same_zeros
from tests.serving.servers import ROOT


def test_player_alone_interpolates_through_a_collision(view):
    system = qpcore.QuasiPolynomial([1, 0], [1])
    locus, report = qpcore.trace(system, sigma0=-3, h_max=2), qpcore.stability(system, h_max=2)
    page, folder = view.page, ROOT / "assets" / "player"
    page.set_content(f'<body style="{colour_variables("light")}"><div style="height:600px">')
    page.add_style_tag(path=folder / "player.css")
    page.add_script_tag(content=get_plotlyjs())
    for script in folder.glob("*.js"):
        page.add_script_tag(path=script)
    page.evaluate(
        """text => {
            window.player = new delaylocus.Player(document.querySelector("div"));
            player.show(JSON.parse(text));
        }""",
        json.dumps(animation(locus, report, "light"), allow_nan=False),
    )
    expect(view.verdict).to_have_text("Unstable at h = 2")
    for h in [*np.linspace(0.05, 1.5, 30).tolist(), 1 / math.e - 1e-3, 1 / math.e + 1e-3]:
        zeros = page.evaluate("h => player.plane.branches.zerosAt(h)", h)
        found = [complex(zero["real"], zero["imag"]) for zero in zeros]
        assert_same_zeros(found, lambert_zeros(h, -3), rel=2 * locus.tol)
    view.box.fill("0.25 pi")
    view.box.press("Enter")
    expect(view.verdict).to_have_text("Stable at h = 0.785398")
    assert view.requests == []
