import sys

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.view import LAPTOP, View, launch_chromium
from tests.serving.servers import ROOT, command


@pytest.fixture(scope="session")
def site():
    with command(sys.executable, "app.py", "--port", "0", "--no-browser", cwd=ROOT) as (_, url):
        yield url


# Playwright keeps an event loop running, which must end before other folders' tests start theirs.
@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright)
        yield chromium
        chromium.close()


@pytest.fixture
def new_view(browser, site):
    """Makes pages, with Playwright's context options. Any complaint left over fails the test."""
    views = []

    def make(url=site, **options):
        context = browser.new_context(**{"viewport": LAPTOP, **options})
        views.append(View(context.new_page(), url))
        return views[-1]

    yield make
    for view in views:
        view.page.context.close()
    assert [complaint for view in views for complaint in view.complaints] == []


@pytest.fixture
def view(new_view):
    return new_view()
