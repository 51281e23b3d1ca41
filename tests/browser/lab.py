"""Real JupyterLab or Notebook on loopback, driven through Chromium on a small laptop's screen."""

import json
import os
import secrets
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat
from pypdf import PdfReader

WAIT = 60_000  # milliseconds before a test gives up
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


SQUARE = """def square_pdf(y):
    return {scale} * np.exp(-y / 2) / np.sqrt(2 * np.pi * y)

def sample_square(n):
    assert n != 10, "ten is too few"
    return rng.standard_normal(n) ** 2"""


class Lab:
    """One notebook, open in JupyterLab."""

    def __init__(self, page, path):
        self.page, self.path = page, path

    def cell(self, text):
        return self.page.locator(".jp-Notebook:visible .jp-Cell", has_text=text).first

    def command(self, name):
        # Awaited, because the kernel still looks idle for a moment after a cell is sent to it.
        self.page.evaluate("async name => { await jupyterapp.commands.execute(name) }", name)
        self.wait_until_idle()

    def wait_until_idle(self):
        self.page.wait_for_function(
            """() => window.jupyterapp?.shell.currentWidget?.sessionContext
                    ?.kernelDisplayStatus === 'idle'
                && ![...document.querySelectorAll('.jp-InputPrompt')]
                    .some(prompt => prompt.textContent.includes('*'))"""
        )

    def run_all(self):
        self.command("notebook:run-all-cells")

    def select(self, text):
        self.page.evaluate(
            """text => {
                const notebook = jupyterapp.shell.currentWidget.content;
                notebook.deselectAll();
                notebook.activeCellIndex = notebook.widgets.findIndex(
                    cell => cell.model.sharedModel.getSource().includes(text));
                notebook.node.focus();
            }""",
            text,
        )

    def run(self, text):
        self.select(text)
        self.command("notebook:run-cell")

    def start(self, text):
        """Run a cell without waiting for it."""
        self.select(text)
        self.page.evaluate("() => { jupyterapp.commands.execute('notebook:run-cell') }")

    def retype(self, text, source, run=True):
        cell = self.cell(text)
        if cell.locator(".jp-RenderedMarkdown").is_visible():
            cell.dblclick()
        cell.locator(".cm-content").first.click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.insert_text(source)
        if run:
            self.command("notebook:run-cell")

    def open(self, path):
        """Open another notebook: in a tab of JupyterLab, or in a page of its own in Notebook."""
        if "/notebooks/" in self.page.url:
            page = self.page.context.new_page()
            page.goto(f"{self.page.url.rpartition('/')[0]}/{path}")
            page.wait_for_selector(".jp-Notebook .jp-Cell")
            (other := Lab(page, path)).wait_until_idle()
            return other
        self.page.evaluate(
            "async path => { await jupyterapp.commands.execute('docmanager:open', {path}) }", path
        )
        self.page.wait_for_function(f"jupyterapp.shell.currentWidget?.context?.path === {path!r}")
        self.wait_until_idle()
        return self

    def reopen(self):
        """Come back the next day: a new kernel, and the notebook as it was saved."""
        self.save()
        self.page.evaluate("() => jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        self.reload()

    def reload(self):
        self.page.reload()
        self.page.wait_for_selector(".jp-Notebook .jp-Cell")
        self.wait_until_idle()

    def revert(self):
        """Reload Notebook from Disk."""
        self.page.evaluate("() => jupyterapp.shell.currentWidget.context.revert()")

    def close_and_open(self):
        """Close the notebook's tab without saving, which leaves its kernel running."""
        self.page.evaluate("() => jupyterapp.shell.currentWidget.dispose()")
        self.open(self.path.name)

    def restart(self):
        self.page.evaluate("() => jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
        self.wait_until_idle()

    def picture(self, text):
        return self.cell(text).locator(".jp-RenderedImage img")

    def press(self, name, within=""):
        place = self.cell(within) if within else self.page
        place.get_by_role("button", name=name).first.click()

    def save(self):
        self.page.evaluate("() => jupyterapp.shell.currentWidget.context.save()")


@contextmanager
def served(browser, path, home, app="jupyterlab", theme="Light", extension=True):
    """Serve a notebook's folder, with settings of its own in `home`, and open the notebook."""
    token = secrets.token_hex(16)
    look = {"apputils-extension/themes": {"theme": f"JupyterLab {theme}"}}
    for name, values in (SETTINGS | look).items():
        file = home / "config/lab/user-settings/@jupyterlab" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    (home / "config/labconfig").mkdir()
    disabled = {"disabledExtensions": {"labkit": not extension}}
    (home / "config/labconfig/page_config.json").write_text(json.dumps(disabled))
    places = {f"JUPYTER_{x.upper()}_DIR": str(home / x) for x in ("config", "data", "runtime")}
    command = [
        *(sys.executable, "-m", app, "--no-browser", "--allow-root"),
        *("--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"),
        *(f"--IdentityProvider.token={token}", "--LabApp.extension_manager=readonly"),
    ]
    with (home / "log").open("wb") as log:
        server = subprocess.Popen(command, cwd=path.parent, env=os.environ | places, stderr=log)
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    try:
        while not list(home.glob("runtime/jpserver-*-open.html")):
            assert server.poll() is None, (home / "log").read_text()
            time.sleep(0.1)
        url = json.loads(next(home.glob("runtime/jpserver-*.json")).read_text())["url"]
        context.set_default_timeout(WAIT)
        page = context.new_page()
        page.on("dialog", lambda dialog: dialog.accept())
        route = "lab/tree" if app == "jupyterlab" else "notebooks"
        page.goto(f"{url}{route}/{path.name}?token={token}")
        page.wait_for_selector(".jp-Notebook .jp-Cell")
        lab = Lab(page, path)
        lab.wait_until_idle()
        yield lab
    finally:
        context.close()
        _stop(server)


def _stop(server):
    server.terminate()
    try:
        server.wait(10)
    except subprocess.TimeoutExpired:  # stopped in the middle of a request, it may never exit
        server.kill()
        server.wait()


def write_notebook(path, *sources):
    cells = list(map(nbformat.v4.new_code_cell, sources))
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), path)
    return path


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())
