import json

import pytest

from labkit.files import InputError, write_atomically
from labkit.introspection.stubs import is_stub
from labkit.notebook import reading
from labkit.notebook.cell import PLACEHOLDER
from labkit.notebook.code import Code
from labkit.notebook.reading import parse_notebook


def notebook(*sources):
    cells = [{"cell_type": "markdown", "source": source} for source in sources]
    return json.dumps({"cells": cells}, ensure_ascii=False)


def answers(*sources):
    found = parse_notebook(notebook(*sources).encode(), "n").answers
    return {label: [cell.source for cell in cells] for label, cells in found.items()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_encodings_and_line_ends_that_editors_write(encoding):
    parsed = parse_notebook(notebook(["α\r\n", "β"]).encode(encoding), "n")
    assert parsed.cells[0].source == "α\nβ"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" ", "is empty"),
        (b'{"cells": [', "breaks at line 1"),
        (b"[1]", "not laid out"),
        (b'{"cells": [3]}', "not laid out"),
        (b'{"a": "\xe9"}', "UTF-8"),
        (b'{"cells": [], "metadata": {"labkit": {"format": 2}}}', "newer labkit"),
    ],
)
def test_unreadable_files_are_named_with_the_cause(content, message):
    with pytest.raises(InputError, match=f"^mine .*{message}"):
        parse_notebook(content, "mine")


def test_size_limits(monkeypatch):
    with pytest.raises(InputError, match="limit of 20000 cells"):
        parse_notebook(notebook(*[""] * 20_001).encode(), "n")
    monkeypatch.setattr(reading, "MAX_NOTEBOOK_BYTES", 10)
    with pytest.raises(InputError, match="MB a notebook"):
        parse_notebook(notebook("text").encode(), "n")


@pytest.mark.parametrize(
    "label", ["**Answer 2.3.**", "Answer 2.3:", "### answer 2.3", "__Answer 2.3__"]
)
def test_a_retyped_label_is_found(label):
    assert answers(f"{label}\nTwo roots.") == {"2.3": ["Two roots."]}


def test_split_merged_and_empty_answers():
    found = answers(
        "**Answer 1.1.** One\n\n**Answer 1.10.** Two",
        "continued",
        "**Task 1.2 (short).** Why?",
        "a stray note",
        f"**Answer 1.2.**\n\n{PLACEHOLDER}",
    )
    assert found == {"1.1": ["One"], "1.10": ["Two", "continued"], "1.2": []}


@pytest.mark.parametrize("doc", ["", '"""Doc."""\n    '])
@pytest.mark.parametrize(
    ("body", "is_empty"),
    [
        *((body, True) for body in ("...", "pass", "return", "return ...", "...\n    pass")),
        *(
            (body, False)
            for body in ("return 0", "return x", "return 'Doc.'", "return True", "x()")
        ),
    ],
)
def test_a_stub_is_told_alike_from_its_source_and_from_its_function(doc, body, is_empty):
    exec(source := f"def f(x=lambda: None):\n    {doc}{body}", namespace := {})
    assert is_stub(namespace["f"]) == bool(Code(source).stubs) == is_empty


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def held_open(*_):
        raise PermissionError(13, "Permission denied")

    path = tmp_path / "report.pdf"
    path.write_bytes(b"old")
    monkeypatch.setattr(type(path), "replace", held_open)
    with pytest.raises(InputError, match="close it and try again"):
        write_atomically(path, b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
