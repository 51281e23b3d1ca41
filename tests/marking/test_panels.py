import base64
import io
import re
from dataclasses import replace

import PIL.Image

from labkit.marking.desk_ui.panels import question_and_model, student_panel
from labkit.marking.marks.gradebook import open_gradebook
from tests.marking.making import (
    figure_after,
    parsed,
    with_code,
    worked,
)
from tests.masters import COURSE, MASTERS


def panel(folder, label, alias=""):
    book = open_gradebook(folder)
    return student_panel(book, book.rows[0], book.rows[0].marks[label].item, alias)


def test_an_answer_is_shown_with_its_maths_pictures_and_figure_and_nothing_live(
    hand_in, folder, tmp_path
):
    PIL.Image.new("RGB", (4, 4)).save(png := io.BytesIO(), "PNG")
    (tmp_path / "private.png").write_bytes(png.getvalue())
    answer = (
        "So $p(y) = \\half$. ![](working.png) ![](../../../private.png) "
        '![](https://example.invalid/a.png) <script>a()</script><a href="javascript:a()" '
        'onclick="a()">here</a> `<iframe>`\n\n| a | b |\n|-|-|\n| 1 | 2 |\n\n- item'
    )
    notebook = worked(answers={"2.1": "$\\def\\half{\\frac12}$", "2.2": answer, "2.4": "Other."})
    notebook["cells"].remove(figure := figure_after(notebook, "check(linear_pdf)"))
    data = {"image/png": base64.b64encode(png.getvalue()).decode()}
    about = {"labkit": {"caption": "Moved to the end", "settings": "a = <2>"}}
    figure["outputs"] = [{"output_type": "display_data", "data": data, "metadata": about}]
    notebook["cells"].append(figure)
    hand_in({"a.ipynb": notebook, "working.png": png.getvalue()})
    html = panel(folder, "2.2")
    elements, words = parsed(html)
    assert {"table", "li", "figure"} <= elements and not elements & {"script", "a", "iframe"}
    sources = re.findall(r'src="([^;"]*)', html)
    assert sorted(sources) == ["data:image/png"] * 2 + ["data:image/svg+xml"]
    assert "onclick" not in html and "Other." not in words
    assert words.index("Moved to the end (a = <2>)") < words.index("def linear_pdf")


def test_every_version_of_an_answer_is_shown(hand_in, folder):
    hand_in({f"{word}.ipynb": worked(answers={"2.1": f"{word} try"}) for word in ("one", "two")})
    assert re.search("In one.ipynb.*one try.*In two.ipynb.*two try", panel(folder, "2.1"))


def test_one_students_macro_does_not_reach_the_next(hand_in, folder):
    hand_in({"a.ipynb": worked(answers={"2.1": r"$\def\half{\frac12} \half$"})})
    assert "problem" not in panel(folder, "2.1")
    hand_in({"a.ipynb": worked(answers={"2.1": r"$\half$"})})
    assert "problem" in panel(folder, "2.1")


def test_an_alias_hides_the_name_in_headings_files_and_text(hand_in, folder):
    files = {f"Ada {k}.ipynb": worked(answers={"2.1": f"Try {k}, by Ada."}) for k in (1, 2)}
    hand_in(files | {"Ada.docx": "unreadable"})
    assert "Try 2, by Student 7." in (shown := panel(folder, "2.1", "Student 7"))
    assert "Ada" not in shown


def test_the_model_answer_is_shown_only_when_the_masters_are_at_hand():
    item = next(item for item in COURSE.handed_out["02_jacobians"].items if item.name == "2.3")
    question, model = question_and_model(str(MASTERS[item.notebook].parent), COURSE, item)
    assert "Derive the density" in question and "cannot be negative" in model
    assert "Rubric" not in model
    assert "--solutions" in question_and_model("", COURSE, replace(item, question=""))[1]


def test_the_cause_for_marking_by_hand_is_only_on_its_own_panel(hand_in, folder):
    hand_in({"a.ipynb": with_code("def square_pdf(y):\n    import no_such_library")})
    shown = [panel(folder, name).count("No module named") for name in ("square_pdf", "linear_pdf")]
    assert shown == [1, 0]
