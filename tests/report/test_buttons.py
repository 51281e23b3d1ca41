"""The cover and the report buttons, in a stand-in for the kernel."""

from types import SimpleNamespace

import ipywidgets
import pypdf
import pytest

from labkit import cover, report_button
from tests.report.making import Pdf, code, save, shown, text


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """Record what is displayed, in a kernel that serves work.ipynb and has run one cell."""
    displayed = []

    def display(item, *, metadata, **_):
        assert metadata == {"labkit": {"omit": True}}
        displayed.append(item)
        return SimpleNamespace(update=display)

    shell = SimpleNamespace(
        user_ns={"__session__": str(tmp_path / "work.ipynb")},
        history_manager=SimpleNamespace(input_hist_raw=["", "x = 1", "report_button()"]),
        displayed=displayed,
    )
    monkeypatch.setattr("IPython.display.display", display)
    monkeypatch.setattr("IPython.get_ipython", lambda: shell)
    return shell


def press(kernel, which):
    report_button()
    button = kernel.displayed[-2].children[which]
    button.click()
    assert not button.disabled
    return kernel.displayed[-1]


def test_cover_says_what_is_missing_and_writes_nothing(kernel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cover(name="<Zoë>", college="Clare")
    assert "&lt;Zoë&gt;, Clare" in kernel.displayed[0]["text/html"]
    assert "Type your CRSid" in kernel.displayed[0]["text/plain"]
    assert not list(tmp_path.iterdir())


def test_in_the_experiment_the_button_reports_the_folder(kernel, tmp_path):
    save(tmp_path / "work.ipynb", [code("x = 1")], labkit={"notebook": "02_jacobians"})
    save(tmp_path / "other.ipynb", [text("Elsewhere.")], labkit={"notebook": "03_inverse_cdf"})
    said = press(kernel, 1)
    assert 'href="report-long.pdf"' in said["text/html"]
    assert "Warning: The title block has no Name" in said["text/plain"]
    assert "unsaved" not in said["text/plain"]
    assert "Elsewhere." in Pdf(pypdf.PdfReader(tmp_path / "report-long.pdf")).text


def test_a_cell_run_since_the_last_save_is_noticed(kernel, tmp_path):
    save(tmp_path / "work.ipynb", [code("x = 0")])
    assert "work.ipynb seems to have unsaved changes" in press(kernel, 0)["text/plain"]
    assert "x = 0" in Pdf(pypdf.PdfReader(tmp_path / "work-report.pdf")).text


@pytest.mark.parametrize(("value", "is_unsaved"), [(100, False), (10, True)])
def test_a_slider_moved_since_the_last_save_is_noticed(kernel, tmp_path, value, is_unsaved):
    slider = ipywidgets.SelectionSlider(options=[10, 100], value=value, description="N")
    controls = shown(ipywidgets.VBox([slider])._repr_mimebundle_(), labkit={"omit": True})
    figure = shown({"text/plain": "Figure"}, labkit={"settings": "N = 100"})
    save(tmp_path / "work.ipynb", [code("x = 1", controls, figure)])
    assert ("unsaved" in press(kernel, 0)["text/plain"]) == is_unsaved


def test_a_refusal_is_passed_on(kernel, tmp_path):
    save(tmp_path / "work.ipynb", [code("x = 1")])
    (tmp_path / "work-report.pdf").write_bytes(b"notes")
    said = press(kernel, 0)["text/plain"]
    assert said.startswith("No report was made.")
    assert "is not a PDF" in said
