import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    """Chromium. It closes with each module, as Playwright holds the event loop."""
    playwright = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    """A fresh, offline tab. The test fails if the page has an error or asks for anything."""
    troubles = []
    with browser.new_context(viewport={"width": 1400, "height": 900}, offline=True) as context:
        tab = context.new_page()
        tab.on("pageerror", troubles.append)
        tab.on("console", lambda message: troubles.append(message.text))
        tab.on("request", lambda r: r.is_navigation_request() or troubles.append(r.url))
        yield tab
    assert troubles == []
