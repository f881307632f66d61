"""Fixtures for tests in a real Chromium."""

import shutil

import pytest

# Generous, for a loaded machine. A test only waits this long when it fails.
PATIENCE_MS = 90_000


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api", reason="browser tests need Playwright")
    sync_api.expect.set_options(timeout=PATIENCE_MS)
    installed = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_api.sync_playwright() as playwright:
        if installed is None and not shutil.which(playwright.chromium.executable_path):
            pytest.skip("browser tests need Chromium: install it, or run `playwright install chromium`")
        chromium = playwright.chromium.launch(executable_path=installed)
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """A fresh tab. The test fails if anything is left in `page.errors`, where console errors go."""
    context = browser.new_context(viewport={"width": 1280, "height": 900})
    context.set_default_timeout(PATIENCE_MS)
    tab = context.new_page()
    tab.errors = []
    tab.on("console", lambda message: message.type == "error" and tab.errors.append(message.text))
    tab.on("pageerror", lambda error: tab.errors.append(str(error)))
    yield tab
    context.close()
    assert tab.errors == []
