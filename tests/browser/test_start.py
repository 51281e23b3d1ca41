"""`labkit start`, from the terminal to the first notebook."""

import json
import os
import subprocess
import sys
import time

import psutil


def test_start_opens_the_first_notebook_and_asks_nothing(browser, tmp_path):
    places = {f"JUPYTER_{x.upper()}_DIR": str(tmp_path / x) for x in ("config", "data", "runtime")}
    (tmp_path / "config").mkdir()
    settings = {"ServerApp": {"ip": "127.0.0.1", "port": 0}, "LabApp": {"open_browser": False}}
    (tmp_path / "config/jupyter_lab_config.json").write_text(json.dumps(settings))
    command = [sys.executable, "-m", "labkit", "start"]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | places) as labkit:
        try:
            while not list(tmp_path.glob("runtime/jpserver-*-open.html")):
                assert labkit.poll() is None
                time.sleep(0.1)
            server = json.loads(next(tmp_path.glob("runtime/jpserver-*.json")).read_bytes())
            page = browser.new_page()
            page.goto(f"{server['url']}?token={server['token']}")
            page.get_by_role("heading", name="0. Start here").wait_for(timeout=120_000)
            news = "api/settings/@jupyterlab/apputils-extension:notification"
            schema = page.request.get(f"{server['url']}lab/{news}").json()["schema"]
            assert schema["properties"]["fetchNews"]["default"] == "false"
            page.get_by_text("| Idle").first.wait_for(timeout=120_000)
            kernel = json.loads(next(tmp_path.glob("runtime/kernel-*.json")).read_bytes())
            assert "curve_publickey" in kernel or kernel["transport"] == "ipc"
        finally:
            # Not terminate: a server that is stopped in the middle of a request may never exit.
            for child in psutil.Process(labkit.pid).children(recursive=True):
                child.kill()
