import json

import pytest

from labkit.files import InputError
from labkit.marking.marks.records import Cohort, Entry, Finding, Record, Run
from labkit.marking.marks.scope import Scope
from labkit.marking.submissions.downloads import Student

ADA = Student("Ada", "1", "Ada_1_assignsubmission_file")
ENTRY = Entry(1.5, "Très bien", "abc", 2, {"mark": ["r0", "1.5"]})


def edit(path, changes):
    path.write_text(json.dumps(json.loads(path.read_bytes()) | changes))


@pytest.fixture
def entry_path(folder):
    folder.save_entry(ADA.key, "2.1", ENTRY)
    return next(folder.records.glob("marks/*/2.1.json"))


def test_what_is_saved_is_read_back_as_it_was(folder, entry_path):
    found = {"square_pdf": Finding("failed", "Not yet.", "one-branch", "abc")}
    record = Record("f", found, ["a.ipynb"], ["Torn."], ["Two."], {"k": Run(found, ["Slow."])}, "c")
    cohort = Cohort([ADA], Scope(True, ("07_multivariate",)), "masters")
    folder.save_record(ADA, record)
    folder.save_cohort(cohort)
    entry_path.with_name("._2.1.json").write_bytes(b"\0\5 left by macOS")
    assert (folder.record(ADA), folder.cohort()) == (record, cohort)
    assert folder.entries(ADA.key) == {"2.1": ENTRY}


@pytest.mark.parametrize(
    "changes",
    [
        *({"mark": mark} for mark in ("1.5", True, -1, 2.5, float("nan"), float("inf"), [1])),
        *({"comment": None}, {"out_of": None}, {"typed": {"mark": "r0"}}, {"format": "1"}),
    ],
    ids=str,
)
def test_a_damaged_mark_is_reported_and_never_used(folder, entry_path, changes):
    edit(entry_path, changes)
    with pytest.raises(InputError, match=r"2\.1\.json is damaged"):
        folder.entries(ADA.key)


@pytest.mark.parametrize("content", ["", "{", "[]", '{"format": 1}'])
def test_a_mark_that_is_cut_short_is_not_taken_as_unmarked(folder, entry_path, content):
    entry_path.write_text(content)
    with pytest.raises(InputError, match="damaged"):
        folder.entry(ADA.key, "2.1")


def test_a_later_format_is_refused(folder):
    folder.save_cohort(Cohort([ADA], Scope()))
    edit(folder.records / "cohort.json", {"format": 2})
    with pytest.raises(InputError, match="newer labkit"):
        folder.cohort()
