from contextlib import suppress
from dataclasses import replace
from unittest.mock import Mock

import psutil
import pytest

from labkit.execution import watch
from labkit.execution.job import Job
from labkit.execution.limits import Limits
from labkit.execution.runner import Runner
from tests.marking.making import is_gone, wait_for
from tests.masters import COURSE

RIGHT = "def count_mean(n, p):\n    return n * p"


def job(*sources, exercises=("count_mean",)):
    return Job(tuple(enumerate([*sources, RIGHT], 1)), exercises, ("01_histograms",))


def test_endless_code_is_stopped_and_costs_only_its_own_exercise(runner, monkeypatch):
    monkeypatch.setattr(runner, "limits", replace(runner.limits, seconds=2))
    endless = "def count_std(n, p):\n    while True:\n        pass"
    examination = runner.run(job(endless, exercises=("count_std", "count_mean")), {})
    assert examination.results["count_std"].diagnosis == "timed-out"
    assert examination.results["count_mean"]
    # Only the examiner is left.
    assert sum(len(child.children()) for child in psutil.Process().children()) <= 1


@pytest.mark.parametrize(
    ("source", "excess"),
    [
        ("for k in range(60): open(str(k), 'wb').write(bytes(2**20))", "wrote over 20 MB"),
        ("for k in range(300): open(str(k), 'w').close()", "made over 200 files"),
    ],
)
def test_filling_the_disk_is_stopped(runner, monkeypatch, source, excess):
    monkeypatch.setattr(watch, "MAX_OUTPUT_BYTES", 20 * 2**20)
    monkeypatch.setattr(watch, "MAX_FILES", 200)
    examination = runner.run(job(f"import time\n{source}\nelse: time.sleep(60)"), {})
    assert excess in examination.excesses[0] and examination.results["count_mean"]


@pytest.mark.skipif(not psutil.LINUX, reason="Only Linux counts what a process prints.")
def test_endless_printing_is_stopped(runner, monkeypatch):
    monkeypatch.setattr(watch, "MAX_OUTPUT_BYTES", 20 * 2**20)
    examination = runner.run(job("while True: print('x' * 9999)"), {})
    assert (
        examination.excesses == ["printed or wrote over 20 MB"]
        and examination.results["count_mean"]
    )


def test_without_isolation_memory_is_still_limited_and_children_are_killed(tmp_path):
    source = f"""
import subprocess, sys, time
command = [sys.executable, "-c", "import time; time.sleep(200)"]
def start():
    child = subprocess.Popen(command, start_new_session=True)
    open({str(tmp_path / "pid")!r}, "w").write(str(child.pid))
    hoard = b"x" * 400 * 2**20
    time.sleep(60)
start()
"""
    with Runner(COURSE, Limits(megabytes=300, isolated=False)) as runner:
        examination = runner.run(job(source), {})
    assert (
        examination.excesses == ["used over 300 MB of memory"] and examination.results["count_mean"]
    )
    with suppress(psutil.NoSuchProcess):
        child = psutil.Process(int((tmp_path / "pid").read_text()))
        wait_for(lambda: is_gone(child))


@pytest.mark.parametrize(
    ("status", "used", "excused"),
    [("running", 0.2, 0.8), ("running", 1.0, 0), ("sleeping", 0.2, 0), ("sleeping", 0, 0)],
)
def test_time_spent_waiting_for_a_processor_is_not_the_students(status, used, excused):
    process = Mock(**{"cpu_times.return_value": (used, 0), "status.return_value": status})
    (watching := watch.Watch(None))._family = {process}
    assert watching._time_lost(1) == pytest.approx(excused)
