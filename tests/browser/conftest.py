"""Real JupyterLab on loopback, driven through Chromium."""

import os
import shutil
from contextlib import ExitStack

import pytest

from tests.browser.lab import QUIET, WAIT, served


def _unavailable(reason):
    if os.environ.get("LABKIT_REQUIRE_ALL") == "1":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        _unavailable("The browser tests need chromium on the PATH.")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        _unavailable("The browser tests need Playwright: uv run --group ci pytest")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def expect(browser):
    from playwright.sync_api import expect

    expect.set_options(timeout=WAIT)
    return expect


@pytest.fixture
def jupyterlab(browser, tmp_path_factory):
    """Give a function that serves a notebook's folder, opens the notebook and returns a Lab."""
    with ExitStack() as stack:
        yield lambda path, **options: stack.enter_context(
            served(browser, path, tmp_path_factory.mktemp("jupyter"), **options)
        )
