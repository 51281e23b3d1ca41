"""A notebook that was never run is run as a copy."""

from labkit.execution import kernel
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


def unrun(source):
    return code(source, count=None)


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
    assert path.read_bytes() == pdf.reader.attachments["work.ipynb"][0] == before


def test_a_hang_and_a_crash_cost_only_their_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel, "SECONDS_A_CELL", 2)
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
