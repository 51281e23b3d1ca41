"""Saved outputs are shown in the richest form that paper allows."""

import pytest

from labkit.content import tree
from labkit.content.images import Pictures
from labkit.content.outputs import from_outputs
from labkit.content.terminal import printout
from labkit.content.tree import Style, Text
from labkit.notebook.reading import parse_output
from tests.report.making import code, encoded, picture, printed, report_of, shown, text

# As pandas writes a frame with two levels of rows.
FRAME = """<div><style scoped>.dataframe tbody tr th { vertical-align: top; }</style>
<table border="1" class="dataframe">
<thead><tr style="text-align: right;"><th></th><th></th><th>mean</th></tr></thead>
<tbody><tr><th rowspan="2" valign="top">normal</th><th>100</th><td>0.031</td></tr>
<tr><th>1000</th><td>-0.004</td></tr></tbody></table></div>"""
WIDGET = "application/vnd.jupyter.widget-view+json"


def test_rich_outputs(tmp_path):
    svg = '<svg width="90" height="30"><text y="20">axis</text></svg>'
    outputs = [
        shown({"text/html": FRAME, "text/plain": "fallback"}),
        shown({"text/latex": r"$\displaystyle \frac{\sqrt{2}}{2}$", "text/plain": "fallback"}),
        shown({"text/markdown": "**Result:** $n=3$", "text/plain": "fallback"}),
        shown({"image/svg+xml": svg, "text/plain": "fallback"}),
        shown({"image/jpeg": encoded(picture(kind="JPEG")), "text/plain": "fallback"}),
        shown({"image/gif": encoded(picture("blue", kind="GIF")), "text/plain": "fallback"}),
        shown({"application/json": {"bins": 20}, "text/plain": "fallback"}),
        shown({"text/plain": "fallback"}, labkit={"omit": True}),
        shown(
            {"text/html": "<script>draw()</script>", "image/png": encoded(picture("green"))},
            labkit={"caption": r"Draws of $\theta$.", "settings": "N = 1,000, α = 2"},
        ),
    ]
    raw = text(r"\raw *text*") | {"cell_type": "raw"}
    pdf = report_of(tmp_path, code("show()", *outputs), raw)
    assert pdf.warnings == ()
    for words in ("normal", "100 0.031", "1000 -0.004", "Result:", "axis", '"bins": 20'):
        assert words in pdf.text
    assert "axis Figure 1." in pdf.text
    assert "Figure4.Drawsof𝜃.(N=1,000,α=2)" in pdf.text.replace(" ", "")
    assert r"\raw *text*" in pdf.text
    assert "fallback" not in pdf.text
    assert "vertical-align" not in pdf.text
    assert {r"\displaystyle \frac{\sqrt{2}}{2}", "n=3", r"\theta"} < set(pdf.descriptions)
    assert len(pdf.images) == 3


@pytest.mark.parametrize(
    ("output", "warning"),
    [
        (
            {"output_type": "error", "ename": "NameError", "evalue": "x"},
            "stopped with NameError: x",
        ),
        (shown({"text/plain": "x"}, labkit={"problem": "Waiting for f."}), "not drawn. Waiting"),
        (shown({WIDGET: {"model_id": "a"}, "text/plain": "interactive()"}), "use --execute"),
        (shown({"application/vnd.plotly.v1+json": {"data": []}}), "cannot be shown on paper"),
        (shown({"text/html": "<div id=plot></div><script>a</script>"}), "cannot be shown on paper"),
        (shown({"text/html": "<iframe src='film.html'></iframe>"}), "cannot be shown on paper"),
        (shown({"image/png": "not a picture"}), "is damaged"),
        (shown({"text/html": 3}), "an output is damaged"),
        ({}, "an output is damaged"),
    ],
)
def test_what_cannot_be_shown_is_marked(output, warning):
    blocks = from_outputs(map(parse_output, [output, printed("next")]), Pictures(), {})
    (problem,) = tree.find(tree.Problem, blocks)
    assert warning in problem.warning
    assert problem.shown
    assert tree.plain_text(blocks).endswith("next")


@pytest.mark.parametrize(
    ("raw", "seen"),
    [
        ("10%\r50%\r100%\ndone\n", "100%\ndone"),
        ("abcdef\rxy", "xycdef"),
        ("one\r\ntwo\r\n", "one\ntwo"),
        ("ab\b\bcd", "cd"),
        ("a\tb", "a       b"),
        ("\x1b[2K\x1b[?25la\x1b]8;;link\x1b\\b\x1b(B", "ab"),
    ],
)
def test_printed_text_is_as_a_terminal_leaves_it(raw, seen):
    assert tree.plain_text(printout(raw)) == seen


def test_ansi_colours():
    # Colour 28 of xterm's palette is #008700.
    runs = printout("\x1b[1;38;5;28ma\x1b[22mb\x1b[0;48;2;1;2;3mc\x1b[md").content
    assert runs == (
        Text("a", Style(bold=True, colour="#008700")),
        Text("b", Style(colour="#008700")),
        Text("c", Style(background="#010203")),
        Text("d"),
    )


def test_very_long_output_keeps_both_ends_and_says_so(tmp_path):
    streams = [printed(f"line {n}\n") for n in range(10_000)]
    pdf = report_of(tmp_path, code("a", *streams), code("b", printed("x" * 100_000)))
    assert "line 149 [9800 lines left out] line 9950" in pdf.text
    assert "line 9999" in pdf.text
    assert "[98000 characters left out]" in pdf.text
    assert len(pdf.warnings) == 2


def test_a_very_long_table_is_cut_and_says_so():
    html = "<table>" + "<tr><td>1" * 600
    table, mark = from_outputs([parse_output(shown({"text/html": html}))], Pictures(), {})
    assert len(table.cells) == 500
    assert "500 rows" in mark.content[0].warning


def test_saved_widgets_show_their_pictures_and_values():
    states = {
        "BoxModel": {
            "children": [f"IPY_MODEL_{name}Model" for name in ("Range", "Slider", "Image")]
        },
        "RangeModel": {"description": "Days:", "_options_labels": list("MTW"), "index": [0, 2]},
        "SliderModel": {"description": "p", "value": 0.1 + 0.2},
        "ImageModel": {},
    }
    widgets = {name: {"model_name": name, "state": state} for name, state in states.items()}
    widgets["ImageModel"]["buffers"] = [{"data": encoded(picture())}]
    (figure,) = from_outputs(
        [parse_output(shown({WIDGET: {"model_id": "BoxModel"}}))], Pictures(), widgets
    )
    assert figure.settings == "Days = M and W, p = 0.3"
    assert figure.picture.content == picture()
