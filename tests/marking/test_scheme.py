from dataclasses import replace

import pytest

from labkit.files import InputError
from labkit.marking.marks.scheme import items_in, read_scheme
from labkit.marking.marks.scope import Scope, extensions_called
from tests.masters import COURSE


def points(path, **scope):
    return {item.name: value for item, value in read_scheme(path, COURSE, Scope(**scope)).items()}


def test_the_example_scheme_says_so_and_covers_the_report_asked_for(tmp_path):
    path = tmp_path / "scheme.toml"
    short, long = points(path), points(path, long=True)
    assert "not the course's official scheme" in path.read_text()
    assert {"square_pdf", "2.3"} <= short.keys() < long.keys()
    assert {"sine_pdf", "4.10", "Introduction"} <= long.keys() - short.keys()
    assert not {"normal_pdf", "0.2", "3.5"} & long.keys()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_edited_scheme_is_read_and_left_alone(tmp_path, encoding):
    points(path := tmp_path / "scheme.toml")
    text = (
        path.read_text().replace('"4.10" = 2', "4.10 = 7.5  # très").replace("pdf = 1", "pdf = 0")
    )
    path.write_bytes(edited := text.encode(encoding))
    found = points(path, long=True)
    assert (found["4.10"], found["4.1"], "square_pdf" in found) == (7.5, 2, False)
    assert path.read_bytes() == edited


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        *((f"square_pdf = {v}", "Give a number") for v in ("-1", "nan", "true", '"2"', "0.125")),
        ("square_pdf = 1,5", "cannot be read.*line"),
        ("sqare_pdf = 1", "sqare_pdf, which is not in"),
        ("", 'needs a line "square_pdf"'),
        ("[elsewhere]", "not a notebook"),
    ],
)
def test_a_faulty_scheme_is_refused_with_its_cause(tmp_path, line, cause):
    points(path := tmp_path / "scheme.toml")
    path.write_text(path.read_text().replace("square_pdf = 1", line))
    with pytest.raises(InputError, match=cause):
        points(path)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        *(
            (f"{name} = 1", "a name in use")
            for name in ("total", "2.1", "adjustment", '"A comment"')
        ),
        *(('"A, B" = 1', "no commas"), ("Bench = -1", "Give a number")),
    ],
)
def test_an_item_that_no_notebook_answers_needs_a_name_of_its_own(tmp_path, line, cause):
    points(path := tmp_path / "scheme.toml")
    path.write_text(path.read_text() + '[other]\n"Signed off" = 2\n')
    assert points(path)["Signed off"] == 2
    path.write_text(path.read_text() + line)
    with pytest.raises(InputError, match=cause):
        points(path)


def test_extensions_are_named_by_number_or_in_full():
    names = ("05_uniform", "06a_tables", "06b_rejection")
    course = replace(COURSE, extensions=names)
    assert extensions_called(course, ["6"]) == names[1:]
    assert extensions_called(course, ["06b", "extensions/05_uniform.ipynb"]) == names[::2]
    for wrong in ("01", "0", ""):
        with pytest.raises(InputError, match="05_uniform"):
            extensions_called(course, [wrong])


def test_the_number_of_an_extension_is_taken_whole():
    names = ("01a_tables", "10_streams", "11_variance")
    course = replace(COURSE, extensions=names)
    assert extensions_called(course, ["1"]) == extensions_called(course, ["01"]) == names[:1]
    assert extensions_called(course, ["10", "11_var"]) == names[1:]
    with pytest.raises(InputError, match="no extension called 1"):
        extensions_called(replace(course, extensions=names[1:]), ["1"])


def test_an_extension_counts_only_when_named_and_is_added_to_the_scheme(tmp_path):
    [name] = extensions_called(COURSE, ["07"])[:1]
    before = points(path := tmp_path / "scheme.toml", long=True)
    added = points(path, long=True, extensions=(name,)).keys() - before.keys()
    assert (
        added
        == {i.name for i in items_in(COURSE, Scope(True, (name,))) if i.notebook == name}
        != set()
    )
    assert points(path, long=True) == before


def test_an_emptied_scheme_does_not_turn_into_the_example(tmp_path):
    (path := tmp_path / "scheme.toml").touch()
    with pytest.raises(InputError, match="is empty"):
        points(path)
    assert path.read_bytes() == b""
