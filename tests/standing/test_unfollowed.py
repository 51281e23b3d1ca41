"""The course's own cells cast no doubt on a student's work."""

from labkit.commands.cli import main
from labkit.course.recognition import recognise
from labkit.notebook.reading import read_notebook
from labkit.standing.unfollowed import with_unfollowed
from tests.marking.making import code, figure_after, worked, write_files
from tests.masters import COURSE, student_path


def test_only_the_students_own_calls_may_have_changed_a_figure(tmp_path):
    def doubts(*added):
        notebook = worked("03_inverse_cdf")
        shown = {
            "output_type": "display_data",
            "data": {},
            "metadata": {"labkit": {"caption": "A"}},
        }
        figure_after(notebook, "check(sample_exponential)")["outputs"] = [shown]
        notebook["cells"] += map(code, added)
        path = write_files(tmp_path, {"a.ipynb": notebook}) / "a.ipynb"
        marked = with_unfollowed(recognise(read_notebook(path), COURSE), COURSE)
        return [cell.unfollowed for cell in marked.cells if cell.unfollowed]

    assert doubts() == []
    assert doubts("rng.bit_generator.advance(5)") == ["rng"]


def test_a_function_of_the_course_is_no_misspelling_of_an_exercise(capsys):
    assert main(["check", str(student_path("05b_testing_generators"))]) == 1
    table = capsys.readouterr().out
    assert "unanswered   ks_distance" in table and "BY HAND" not in table
