"""A notebook that was never run is run as a copy."""

import asyncio
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import psutil
import pytest
import zmq
from jupyter_client import BlockingKernelClient, KernelManager
from jupyter_client.channels import ZMQSocketChannel
from jupyter_client.session import Session

from labkit.commands.cli import main
from labkit.execution.jupyter import connection, rerun
from labkit.execution.jupyter.transport import private_transport
from labkit.execution.limits import NO_ISOLATION
from labkit.notebook.reading import read_notebook
from labkit.report.write.seal import sealed
from labkit.standing.files import files_to_draw
from tests.report.making import code, printed, report, report_of, save

INTERACT = """
import matplotlib.pyplot as plt
from ipywidgets import interact

@interact(bins=(1, 9))
def draw(bins):
    plt.figure(figsize=(2, 1)).set_facecolor("lime")
    plt.plot(range(bins))
    plt.show()
"""


OUTPUT = "import ipywidgets; out = ipywidgets.Output(); display(out)"


def unrun(source):
    return code(source, count=None)


def run(folder, *sources):
    notebook = read_notebook(save(folder / "work.ipynb", list(map(unrun, sources))))
    return rerun.run_copy(notebook, SimpleNamespace(folder=folder), files_to_draw(notebook))


def words(cell):
    return [each.text or each.data["text/plain"] for each in cell.outputs]


def captured(notebook):
    """What each Output widget holds, in the order in which they were made."""
    return [
        [each.get("text") or each["data"]["text/plain"] for each in widget["state"]["outputs"]]
        for widget in notebook.widgets.values()
        if widget["model_name"] == "OutputModel"
    ]


def test_a_copy_runs_in_its_folder_whatever_kernel_it_names(tmp_path):
    cells = [
        unrun("print(open('data.txt').read().upper())"),
        unrun("1 / 0"),
        unrun("input()"),
        unrun(INTERACT),
    ]
    path = save(tmp_path / "é f" / "work.ipynb", cells, kernelspec={"name": "conda-env-py37"})
    (path.parent / "data.txt").write_text("from the file", encoding="utf-8")
    before = path.read_bytes()
    pdf = report(path)
    assert "FROM THE FILE" in pdf.text
    assert "Figure 1. (bins = 5)" in pdf.text
    assert [image.getpixel((0, 0)) for image in pdf.images] == [(0, 255, 0)]
    assert [warning.split(":")[:2] for warning in pdf.warnings] == [
        ["work.ipynb, the cell “1 / 0”", " the cell stopped with ZeroDivisionError"],
        ["work.ipynb, the cell “input()”", " the cell stopped with StdinNotImplementedError"],
    ]
    assert path.read_bytes() == before
    assert b'"output_type"' not in pdf.reader.attachments["work.ipynb"][0]


def test_a_hang_and_a_crash_cost_only_their_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(rerun, "SECONDS_A_CELL", 2)
    pdf = report_of(
        tmp_path,
        code("while True: pass", printed("stale")),
        code("print('AWAKE'.lower())"),
        code("import os; os._exit(1)"),
        code("print('late')"),
        execute=True,
    )
    assert "awake" in pdf.text
    assert "stale" not in pdf.text
    assert (
        "work.ipynb, the cell “while True: pass”: the cell was stopped after 2 seconds."
        in pdf.warnings
    )
    assert "work.ipynb, the cell “print('late')”: the cell has not been run." in pdf.warnings
    assert any("os._exit(1)”: Python stopped here" in warning for warning in pdf.warnings)


def test_saved_outputs_are_used_by_default(tmp_path):
    pdf = report_of(tmp_path, code("print(6 * 7)", printed("as saved")), unrun("print(7 * 8)"))
    assert "as saved print(7 * 8) [Not run]" in pdf.text
    assert pdf.warnings == ("work.ipynb, the cell “print(7 * 8)”: the cell has not been run.",)


def test_no_execute_runs_nothing(tmp_path):
    pdf = report_of(tmp_path, unrun("open('made', 'w')"), unrun("1"), execute=False)
    assert not (tmp_path / "made").exists()
    assert [warning[:43] for warning in pdf.warnings] == [
        "work.ipynb: the notebook has not been run, "
    ]


def test_another_language_is_listed_but_not_run(tmp_path):
    pdf = report(save(tmp_path / "r.ipynb", [unrun("x <- 1")], kernelspec={"language": "R"}))
    assert "x <- 1" in pdf.text
    assert "r.ipynb is in r, and labkit runs only Python." in pdf.warnings


def test_a_reply_that_arrives_during_a_send_is_not_slept_through(tmp_path, monkeypatch):
    """The cell ends only once its output has been read, and any send then waits for its reply."""
    send, deserialize = Session.send, Session.deserialize
    due, overlaps = set(), []

    def reading(self, *args, **options):
        message = deserialize(self, *args, **options)
        if message["msg_type"] == "stream":
            (tmp_path / "read").touch()
        elif message["msg_type"] == "execute_reply":
            due.discard(message["parent_header"]["msg_id"])
        return message

    def sending(self, socket, message, *args, **options):
        if due:
            overlaps.append(message["msg_type"])
            zmq.Socket.shadow(socket.underlying).poll()
        if message["msg_type"] == "execute_request":
            due.add(message["msg_id"])
        return send(self, socket, message, *args, **options)

    monkeypatch.setattr(Session, "deserialize", reading)
    monkeypatch.setattr(Session, "send", sending)
    slow = f"""
import os, threading, time
with out:
    print("caught")
while not os.path.exists({str(tmp_path / "read")!r}):
    time.sleep(0.01)
threading.Timer(30, os._exit, [1]).start()  # so that a stall ends as a failure
"""
    ran, warnings = run(tmp_path, OUTPUT, slow, "print(out.outputs[0]['text'].upper(), end='')")
    assert warnings == []
    assert overlaps == []
    assert captured(ran) == [["caught\n"]]
    assert words(ran.cells[2]) == ["CAUGHT\n"]


def test_no_event_loop_is_asked_to_watch_a_socket(tmp_path, monkeypatch):
    """The default loop on Windows cannot, and pyzmq then warns and falls back on a thread."""

    def refuse(*_):
        raise NotImplementedError

    monkeypatch.setattr(asyncio.SelectorEventLoop, "add_reader", refuse)
    ran, warnings = run(tmp_path, "6 * 7")
    assert (words(ran.cells[0]), warnings) == (["42"], [])


def test_outputs_are_cleared_updated_and_captured_as_in_jupyterlab(tmp_path):
    ran, warnings = run(
        tmp_path,
        "from IPython.display import clear_output; shown = display(1, display_id=True)",
        "print('gone'); clear_output(wait=True); print('kept'); clear_output(wait=True)",
        "",
        "shown.update(2); print('gone'); clear_output()",
        OUTPUT + "; inner = ipywidgets.Output(); out.send_state()",
        "with out:\n print('a')\n with inner: print('gone')\n print('b')\nprint('outside')",
        "out.append_stderr('c'); inner.clear_output(wait=True)\nwith inner: display(3)",
        "picture = ipywidgets.Image(value=b'old'); picture.value = b'new'",
        "import comm; comm.create_comm('other', data={'state': 1}).send({'state': 2})",
    )
    assert warnings == []
    assert [words(ran.cells[i]) for i in (0, 1, 3, 5)] == [["2"], ["kept\n"], [], ["outside\n"]]
    assert [cell.count for cell in ran.cells[:4]] == [1, 2, 0, 3]
    assert captured(ran) == [["a\nb\n", "c"], ["3"]]
    buffers = [each["data"] for widget in ran.widgets.values() for each in widget["buffers"]]
    assert buffers == ["bmV3"]


def test_a_cell_whose_last_broadcast_is_lost_is_not_taken_for_a_hang(tmp_path, monkeypatch):
    get_msg = ZMQSocketChannel.get_msg

    def lossy(self, timeout):
        message = get_msg(self, timeout)
        idle = message["content"].get("execution_state") == "idle"
        return get_msg(self, timeout) if idle else message

    monkeypatch.setattr(ZMQSocketChannel, "get_msg", lossy)
    monkeypatch.setattr(connection, "_SECONDS_OF_GRACE", 0.1)
    ran, warnings = run(tmp_path, "1", "2")
    assert ([cell.count for cell in ran.cells], warnings) == ([1, 2], [])


def test_a_kernel_that_ignores_interruptions_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr(rerun, "SECONDS_A_CELL", 0.2)
    monkeypatch.setattr(connection, "_SECONDS_OF_GRACE", 0.1)
    monkeypatch.setattr(KernelManager, "interrupt_kernel", lambda _: None)
    ran, warnings = run(tmp_path, "while True: print(1)", "2", "3", "4")
    assert [warning.split(": ")[-1] for warning in warnings] == [
        *["the cell was stopped after 0.2 seconds."] * 3,
        "Python stopped here, so the later cells were not run.",
    ]
    assert ran.cells[3].count == 0


def test_a_kernel_that_cannot_start_is_reported(tmp_path):
    (tmp_path / "ipykernel_launcher.py").write_text("raise SystemExit", encoding="utf-8")
    assert run(tmp_path, "1")[1] == ["work.ipynb could not be run: Python stopped."]


def test_a_copy_runs_from_a_thread_and_from_an_event_loop(tmp_path):
    async def as_in_a_notebook():
        return run(tmp_path, "6 * 7")

    with ThreadPoolExecutor(1) as thread:
        ran, _ = thread.submit(asyncio.run, as_in_a_notebook()).result()
    assert words(ran.cells[0]) == ["42"]


@pytest.mark.parametrize(
    ("owner", "step"),
    [
        (KernelManager, "start_kernel"),
        (KernelManager, "client"),
        (BlockingKernelClient, "execute"),
        (KernelManager, "shutdown_kernel"),
    ],
)
def test_ctrl_c_at_any_step_leaves_nothing_behind(tmp_path, monkeypatch, capfd, owner, step):
    original = getattr(owner, step)

    def interrupted(*args, **options):
        signal.raise_signal(signal.SIGINT)
        result = original(*args, **options)
        signal.raise_signal(signal.SIGINT)
        return result

    monkeypatch.setattr(owner, step, interrupted)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    path = save(tmp_path / "work.ipynb", [unrun("1")])
    (earlier := tmp_path / "report.pdf").write_bytes(sealed(b"%PDF-1.7\nstartxref\n0\n%%EOF"))
    files = {file: file.read_bytes() for file in tmp_path.iterdir()}
    children = set(psutil.Process().children())
    monkeypatch.setattr("labkit.report.waiting._SECONDS_APART", float("inf"))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert main(["report", str(path), "--execute", "-o", str(earlier)]) == 130
    finally:
        assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler
    assert capfd.readouterr() == (f"Note: {NO_ISOLATION}\n", "labkit: interrupted.\n")
    assert set(psutil.Process().children()) <= children
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == files


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot signal one process")
@pytest.mark.parametrize(
    ("name", "status", "said"),
    [("SIGINT", 130, "labkit: interrupted.\n"), ("SIGTERM", -signal.SIGTERM, "")],
)
def test_a_signal_during_a_cell_ends_the_command_and_its_kernel(tmp_path, name, status, said):
    endless = f"""
import os, pathlib, signal
pathlib.Path({str(tmp_path / "pid")!r}).write_text(str(os.getpid()))
os.kill(os.getppid(), signal.{name})
while True:
    with out: print("more")
"""
    path = save(tmp_path / "work.ipynb", [unrun(OUTPUT), unrun(endless)])
    (scratch := tmp_path / "scratch").mkdir()
    script = (
        "import signal, labkit.commands.cli;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "raise SystemExit(labkit.commands.cli.main())"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "report", path, "--execute"],
        env=os.environ | {"TMPDIR": str(scratch)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (status, said)
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))
    assert list(scratch.iterdir()) == []


@pytest.mark.parametrize("can_encrypt", [True, False])
def test_a_kernel_does_not_talk_over_plain_tcp(tmp_path, monkeypatch, can_encrypt):
    if not can_encrypt:
        monkeypatch.setattr(zmq, "has", lambda feature: feature != "curve")
    if not private_transport():
        pytest.skip("Jupyter has no private transport here.")
    ask = "import ipykernel\nprint(ipykernel.get_connection_info(), end='')"
    ran, _ = run(tmp_path, ask)
    connection = json.loads("".join(words(ran.cells[0])))
    assert "curve_publickey" in connection or connection["transport"] == "ipc"
    assert can_encrypt or connection["transport"] == "ipc"
