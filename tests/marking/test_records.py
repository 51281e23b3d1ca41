import json
import random
import shutil
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

from labkit.files import InputError
from labkit.marking.marks.gradebook import open_gradebook
from labkit.marking.marks.marker import Marker
from labkit.marking.marks.records import FORMAT, Cohort, Finding, Record, file_name
from labkit.marking.marks.scope import Scope
from labkit.standing.states import State
from labkit.standing.verdicts import Run
from tests.marking.making import enter, marking_folder, moodle_student, write_files

ADA = moodle_student("Ada", 1)
OLD = {"format": 1, "mark": 1.5, "comment": "Très bien", "basis": "first", "out_of": 3, "typed": {}}


def edit(path, changes):
    path.write_text(json.dumps(json.loads(path.read_bytes()) | changes))


def first(folder):
    return open_gradebook(folder).rows[0].marks["2.1"]


@pytest.fixture
def folder(tmp_path):
    return marking_folder(tmp_path / "marks", [ADA])


@pytest.fixture
def action(folder):
    enter(folder, 0, "2.1", 1.5)
    return next(folder.records.glob("journal/*.json"))


@pytest.fixture
def old_entry(folder):
    edit(folder.records / "cohort.json", {"format": 1})
    name = f"marks/{file_name(ADA.key)}/2.1.json"
    return write_files(folder.records, {name: OLD}) / name


def test_what_is_saved_is_read_back_as_it_was(folder):
    found = {"square_pdf": Finding("failed", "Not yet.", "one-branch", "abc", "same")}
    run = Run(
        {"square_pdf": State("failed", "Not yet.", "one-branch")}, ["Slow."], True, [(3, "Oh.")]
    )
    record = Record("f", found, ["a.ipynb"], ["Torn."], ["Two."], {"k": run}, "c")
    cohort = Cohort([ADA], Scope(True, ("07_multivariate",)), rubrics={"2.1": [(-0.5, "Sign.")]})
    folder.save_record(ADA, record)
    folder.save_cohort(cohort)
    assert (folder.record(ADA), folder.cohort()) == (record, cohort)


def test_the_clutter_of_a_shared_drive_changes_nothing(folder, action):
    action.with_name(f"._{action.name}").write_bytes(b"\0\5 left by macOS")
    shutil.copy(action, action.with_name("a conflicted copy.json"))
    assert [version.value.points for version in first(folder).versions] == [1.5]


@pytest.mark.parametrize("points", ['"1.5"', "true", "-1", "3.5", "NaN", "Infinity", "[1]", "1,5"])
def test_a_damaged_mark_is_reported_and_never_used(folder, action, old_entry, points):
    for path in (action, old_entry):
        sound = path.read_text()
        path.write_text(sound.replace(": 1.5", f": {points}"))
        with pytest.raises(InputError, match=f"{path.name} is damaged"):
            open_gradebook(folder)
        path.write_text(sound)


@pytest.mark.parametrize("content", ["", "{", "[]", '{"format": 2}'])
def test_a_mark_that_is_cut_short_is_not_taken_as_unmarked(folder, action, content):
    action.write_text(content)
    with pytest.raises(InputError, match="damaged"):
        open_gradebook(folder)


def test_a_later_format_is_refused(folder):
    edit(folder.records / "cohort.json", {"format": FORMAT + 1})
    with pytest.raises(InputError, match="newer labkit"):
        folder.cohort()


@pytest.mark.parametrize("writes", range(4))
def test_a_kill_at_any_step_of_leaving_format_1_loses_no_mark(
    folder, old_entry, monkeypatch, writes
):
    replace, allowed = Path.replace, iter(range(writes))

    def until_killed(draft, target):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        return replace(draft, target)

    with monkeypatch.context() as killing, suppress(KeyboardInterrupt):
        killing.setattr(Path, "replace", until_killed)
        enter(folder, 0, "2.1", 2)
    assert (first(folder).value, first(folder).comment) == (2 if writes == 3 else 1.5, "Très bien")
    enter(folder, 0, "2.3", 1)
    with zipfile.ZipFile(folder.records / "format-1.zip") as backup:
        assert json.loads(backup.read("cohort.json"))["format"] == 1
        assert json.loads(backup.read(old_entry.relative_to(folder.records).as_posix())) == OLD
    assert json.loads((folder.records / "cohort.json").read_bytes())["format"] == FORMAT


def test_a_mark_from_a_desk_of_the_first_release_that_was_left_open_is_a_clash(folder, old_entry):
    enter(folder, 0, "2.1", 2)
    edit(old_entry, {"mark": 1})
    assert first(folder).is_clash


def test_a_mark_is_only_ever_replaced_by_somebody_who_has_seen_it(folder):
    chance, standing = random.Random(0), set()
    markers = [Marker(open_gradebook(folder), name) for name in "ABC"]
    seen = {marker.name: set() for marker in markers}
    for points in (k / 100 for k in range(60)):
        marker = chance.choice(markers)
        if chance.random() < 0.5:
            marker.book.refresh()
            seen[marker.name] |= standing
        marker.give(marker.book.rows, marker.book.items[0], points)
        standing = standing - seen[marker.name] | {points}
        seen[marker.name].add(points)
        assert {version.value.points for version in first(folder).versions} == standing
        assert first(folder).value == (points if len(standing) == 1 else None)
