"""Real JupyterLab on loopback, driven through Chromium."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
SETTINGS = {
    # Otherwise cells off the screen are not in the page.
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


class Lab:
    """One notebook, open in JupyterLab."""

    def __init__(self, page, path):
        self.page, self.path = page, path

    def cell(self, text):
        return self.page.locator(".jp-Notebook .jp-Cell", has_text=text).first

    def command(self, name):
        # Awaited, because the kernel still looks idle for a moment after a cell is sent to it.
        self.page.evaluate("async name => { await jupyterapp.commands.execute(name) }", name)
        self.wait_until_idle()

    def wait_until_idle(self):
        self.page.wait_for_function(
            """() => jupyterapp.shell.currentWidget?.sessionContext?.kernelDisplayStatus === 'idle'
                && ![...document.querySelectorAll('.jp-InputPrompt')]
                    .some(prompt => prompt.textContent.includes('*'))"""
        )

    def run_all(self):
        self.command("notebook:run-all-cells")

    def run(self, text):
        self.cell(text).locator(".cm-content").first.click()
        self.command("notebook:run-cell")

    def retype(self, text, source):
        cell = self.cell(text)
        if cell.locator(".jp-RenderedMarkdown").is_visible():
            cell.dblclick()
        cell.locator(".cm-content").first.click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.insert_text(source)
        self.command("notebook:run-cell")

    def save(self):
        self.page.evaluate("() => jupyterapp.shell.currentWidget.context.save()")


def _stop(server):
    server.terminate()
    try:
        server.wait(10)
    except subprocess.TimeoutExpired:  # stopped in the middle of a request, it may never exit
        server.kill()
        server.wait()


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
        from playwright.sync_api import expect, sync_playwright
    except ImportError:
        _unavailable("The browser tests need Playwright: uv run --group ci pytest")
    expect.set_options(timeout=90_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def jupyterlab(browser, tmp_path_factory):
    """Give a function that serves a notebook's folder, opens the notebook and returns a Lab."""

    def open_notebook(path):
        home, token = tmp_path_factory.mktemp("jupyter"), secrets.token_hex(16)
        for name, values in SETTINGS.items():
            file = home / "config/lab/user-settings/@jupyterlab" / f"{name}.jupyterlab-settings"
            file.parent.mkdir(parents=True)
            file.write_text(json.dumps(values))
        places = {f"JUPYTER_{x.upper()}_DIR": str(home / x) for x in ("config", "data", "runtime")}
        server = subprocess.Popen(
            [
                *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"),
                *("--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"),
                *(f"--IdentityProvider.token={token}", "--LabApp.extension_manager=readonly"),
            ],
            cwd=path.parent,
            env=os.environ | places,
            stderr=cleanup.enter_context((home / "log").open("wb")),
        )
        cleanup.callback(_stop, server)
        while not list(home.glob("runtime/jpserver-*-open.html")):
            assert server.poll() is None, (home / "log").read_text()
            time.sleep(0.1)
        url = json.loads(next(home.glob("runtime/jpserver-*.json")).read_text())["url"]
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        cleanup.callback(page.context.close)
        page.set_default_timeout(120_000)
        page.goto(f"{url}lab/tree/{path.name}?token={token}")
        page.wait_for_selector(".jp-Notebook .jp-Cell")
        lab = Lab(page, path)
        lab.wait_until_idle()
        return lab

    with ExitStack() as cleanup:
        yield open_notebook
