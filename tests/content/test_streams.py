"""Progress bars and Python's warnings stay off the page, and nothing else does."""

import io
import logging
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from tqdm import tqdm

from labkit.content import tree
from labkit.content.images import Pictures
from labkit.content.outputs import from_outputs
from labkit.notebook.reading import parse_output
from tests.report.making import code, printed, report_of, shown

CELL = "/tmp/ipykernel_41/2201723455.py"


def read(*outputs):
    """Return the lines on the page, and the warnings."""
    blocks = from_outputs(map(parse_output, outputs), Pictures(), {})
    lines = [
        line.rstrip()
        for block in tree.find(tree.Printout, blocks)
        for line in tree.plain_text(block).split("\n")
    ]
    return lines, [problem.warning for problem in tree.find(tree.Problem, blocks)]


def warned(message, file=CELL, line="x = np.log(0)", kind=RuntimeWarning):
    return warnings.formatwarning(message, kind, file, 3, line)


def test_a_warning_is_told_and_not_printed(tmp_path):
    stderr = printed(warned("divide by zero") * 2, "stderr")
    pdf = report_of(tmp_path, code("f()", printed("before\n"), stderr, printed("after\n")))
    assert "f()beforeafter" in pdf.text.replace(" ", "")  # old pypdf spaces the brackets
    (warning,) = pdf.warnings
    assert "the cell “f()”: Python warned “RuntimeWarning: divide by zero”" in warning


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (warned("a", r"C:\Users\Ada King\AppData\Local\Temp\ipykernel_1\2.py"), "a"),
        (warned("a", "<ipython-input-3-0f3c>"), "a"),
        (warned("a", "<string>", line=""), "a"),
        (warned("a", line="warnings.warn("), "a"),
        (warned("a", line="import imp"), "a"),
        (warned("\na\n\nb\n"), "a b"),
        (
            warned("Limit.\n  Try a split \n  (at a pole).", line="quad(f)"),
            "Limit. Try a split (at a pole).",
        ),
        (warned("no '/home/ada/lab/a.csv' here"), "no 'a.csv' here"),
        (warned(r"no C:\Users\Ada King\a.csv here"), "no a.csv here"),
        (warned("a").replace("\n", "\r\n"), "a"),
    ],
)
@pytest.mark.parametrize("cut", [0, 9, 60])
def test_each_form_of_warning_goes_and_the_students_words_stay(text, message, cut):
    text = f"mine\n{text}  indented\nx = 1\n"
    lines, (warning,) = read(printed(text[:cut], "stderr"), printed(text[cut:], "stderr"))
    assert lines == ["mine", "  indented", "x = 1"]
    assert f"“RuntimeWarning: {message}”" in warning


def test_logging_is_printed():
    stream = io.StringIO()
    for layout in (logging.BASIC_FORMAT, "%(pathname)s:%(lineno)d: %(levelname)s: %(message)s"):
        handler = logging.StreamHandler(stream)
        handler.setFormatter(logging.Formatter(layout))
        handler.handle(logging.LogRecord("lab", logging.WARNING, "a.py", 1, "50% [1:30]", (), None))
    assert read(printed(stream.getvalue(), "stderr")) == (stream.getvalue().splitlines(), [])


def test_a_flood_of_warnings_is_counted():
    lines, told = read(*(printed(warned(f"step {k}"), "stderr") for k in range(300)))
    assert (lines, len(told)) == ([], 6)
    assert "300 in all" in told[-1]


def overprinted(outputs):
    """Save streams as JupyterLab does: joined, and with each line as it was last drawn."""
    saved = []
    for output in outputs:
        if saved and saved[-1]["name"] == output["name"]:
            saved[-1]["text"] += output["text"]
        else:
            saved.append(dict(output))
    for output in saved:
        lines = []
        for line in output["text"].split("\n"):
            lines.append("")
            for drawn in line.split("\r"):
                lines[-1] = drawn + lines[-1][len(drawn) :]
        output["text"] = "\n".join(lines)
    return saved


@pytest.mark.parametrize("save", [list, overprinted])
@pytest.mark.parametrize("stream", ["stdout", "stderr"])
@pytest.mark.parametrize("inner", [False, True])
@pytest.mark.parametrize("talks", [False, True])
@pytest.mark.parametrize(
    "options",
    [{}, {"desc": "run: a"}, {"total": 0}, {"ascii": True, "postfix": {"a": [1]}}, {"ncols": 0}],
)
def test_a_bar_leaves_its_last_line(save, stream, inner, talks, options, monkeypatch):
    for seed in range(20):
        # A drawing's length goes by the rate, and decides what overprinting leaves of the last.
        ticks = np.cumsum(10 ** np.random.default_rng(seed).uniform(-6, -(seed % 4), 200))
        monkeypatch.setattr("tqdm.std.time", iter(ticks).__next__)
        try_a_bar(save, stream, inner, talks, options)


def try_a_bar(save, stream, inner, talks, options):
    outputs = []
    file = SimpleNamespace(write=lambda t: outputs.append(printed(t, stream)), flush=lambda: None)
    for k in tqdm(range(3), file=file, mininterval=0, miniters=1, **options):
        if inner:
            list(tqdm(range(2), "inner", file=file, mininterval=0, leave=False))
        if talks:
            outputs.append(printed(f"step {k}\n"))
    last = next(each["text"] for each in reversed(outputs) if "it" in each["text"])
    lines, told = read(*save(outputs))
    steps = ["step 0", "step 1", "step 2"] * talks
    lines = [line.strip() for line in lines if line]
    # Once overprinted, the last line may look like an inner bar's, and then it goes too.
    assert lines == [*steps, last.strip()] or (lines == steps and inner and save is overprinted)
    assert told == []


def test_a_warning_in_the_middle_of_a_bar():
    bar = "\r{0}it [00:0{0},  1.00it/s]".format
    lines, (warning,) = read(printed(f"{bar(0)}{warned('a')}{bar(1)}{bar(2)}\n", "stderr"))
    assert lines == ["2it [00:02,  1.00it/s]"]
    assert "“RuntimeWarning: a”" in warning


@pytest.mark.parametrize(
    "first", ["a:   0%|          | 0/2 [00:00<?, ?it/s]", "0it [00:00, ?it/s]"]
)
def test_a_bar_in_a_widget_leaves_nothing(first):
    widget = {"application/vnd.jupyter.widget-view+json": {"model_id": "a"}, "text/plain": first}
    assert read(shown(widget)) == ([], [])
