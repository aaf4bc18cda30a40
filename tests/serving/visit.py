"""A visit that only a working server can satisfy, for each way of serving the page."""

from contextlib import closing, contextmanager

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.view import LAPTOP, View, launch_chromium


@contextmanager
def chromium():
    with sync_playwright() as playwright, closing(launch_chromium(playwright)) as browser:
        yield browser


def trace_an_example(browser, url):
    """At h = π/2, s + e^{-hs} has its rightmost zeros at ±i."""
    with browser.new_context(viewport=LAPTOP) as context:
        view = View(context.new_page(), url).open()
        view.fill("b", "1")
        view.fill("a", "s")
        view.set_value("pi/2")
        assert sorted(view.zeros()[:2], key=lambda s: s.imag) == pytest.approx([-1j, 1j], abs=1e-6)
        for panel in view.page.get_by_role("tab").all():
            panel.click()
            view.settle()
        assert view.complaints == []
