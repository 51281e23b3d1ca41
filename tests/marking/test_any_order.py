"""Two markers, the sheet, the rubric, the scheme, resubmissions and kills, in any order.

The model is a set of entries that stand. An entry replaces only those that its maker had seen.
"""

from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from labkit.files import InputError
from labkit.marking.desk_ui.desk import Desk
from labkit.marking.marks.gradebook import open_gradebook
from labkit.marking.results import publish
from tests.marking.making import (
    checked,
    marking_folder,
    moodle_student,
    read_rows,
    small_scheme,
    write_rows,
)

ADA = moodle_student("Ada", 1)
RUBRIC = [(1, "One."), (1, "Two."), (2, "Three."), (-1, "Slip.")]
markers, items = st.sampled_from(["Kim", "Lee"]), st.sampled_from(range(len(RUBRIC)))
texts = st.sampled_from(["", "Good.", "No units."])


@dataclass(frozen=True)
class Entry:
    """A mark or a comment. One that is out of 0 stands for there having been none."""

    work: int = 0
    out_of: float = 0
    typed: float | None = None
    ticks: frozenset = frozenset()
    text: str = ""


@dataclass
class World:
    """All that there is to know, or else what one screen shows of it."""

    work: int = 0
    out_of: float = 4
    edited: dict = field(default_factory=dict)
    standing: dict = field(default_factory=lambda: {"mark": {}, "comment": {}})

    def points(self, item, out_of):
        return self.edited.get(item, RUBRIC[item][0] * out_of / 4)

    def worth(self, entry):
        points = [self.points(item, entry.out_of) for item in entry.ticks]
        if entry.typed is not None or not any(points):
            return entry.typed
        return min(max(sum(points), 0), entry.out_of)

    def marks(self):
        marks = [each for each in self.standing["mark"].values() if each.out_of]
        return marks if any(each.ticks or each.typed is not None for each in marks) else []

    def is_clash(self):
        return len({(self.worth(each), each.work) for each in self.marks()}) > 1

    def value(self):
        return self.worth(self.marks()[0]) if self.marks() and not self.is_clash() else None

    def comments(self):
        return [each for each in self.standing["comment"].values() if each.text]


class Killed(BaseException):
    pass


@contextmanager
def killed_after(writes):
    real, made = Path.replace, count()

    def until_killed(draft, target):
        if next(made) == writes:
            raise Killed
        return real(draft, target)

    with patch.object(Path, "replace", until_killed), suppress(Killed):
        yield


class Marking(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.scratch, self.world, self.ids = TemporaryDirectory(), World(), count()
        self.folder = marking_folder(Path(self.scratch.name), [ADA])
        self.sheet, self.screens, self.desks, self.done = self.folder.path / "marks.csv", {}, {}, {}
        self.run_again()
        publish(self.folder)
        self.sheet_is_written()
        for name in ("Kim", "Lee"):
            self.reopen(name)

    def teardown(self):
        self.scratch.cleanup()

    def put(self, kind, seen, entries, *screens):
        new = {next(self.ids): each for each in entries}
        for world in (self.world, *screens):
            kept = {k: each for k, each in world.standing[kind].items() if k not in seen}
            world.standing[kind] = kept | new
        return new

    def enter(self, name, kind, **parts):
        screen = self.screens[name]
        entry, seen = Entry(screen.work, screen.out_of, **parts), screen.standing[kind]
        if entry.typed == screen.worth(replace(entry, typed=None)):
            entry = replace(entry, typed=None)
        new = self.put(kind, seen, [entry], screen)
        self.done[name][0].append((kind, entry, list(seen.values())))
        self.done[name][1].update(new)

    def lit(self, name):
        mark = self.desks[name].mark
        return frozenset(k for k, key in enumerate(mark.rubric) if key in mark.given.ticked)

    @rule(name=markers)
    def look(self, name):
        self.desks[name].student("0")
        self.screens[name] = deepcopy(self.world)

    @rule(name=markers)
    def reopen(self, name):
        self.desks[name], self.done[name] = Desk(self.folder, name), ([], set())
        self.sheet_is_read()
        self.screens[name] = deepcopy(self.world)

    @rule(name=markers, keys=st.lists(items, min_size=1, max_size=3))
    def press(self, name, keys):
        desk, screen = self.desks[name], self.screens[name]
        for item in () if screen.is_clash() else keys:
            lit, before, was = self.lit(name), desk.mark.value, desk.mark.given
            assert lit in [each.ticks for each in screen.marks() or [Entry()]]
            step = screen.points(item, screen.out_of) * (-1 if item in lit else 1)
            typed = None
            if was.points not in (None, screen.worth(Entry(0, screen.out_of, None, lit))):
                typed = min(max(before + step, 0), screen.out_of)
            desk.tick(list(desk.mark.rubric)[item])
            self.enter(name, "mark", typed=typed, ticks=lit ^ {item})
            if None not in (before, desk.mark.value) and was.out_of == screen.out_of:
                assert (desk.mark.value - before) * step >= 0, "credit lowered a mark"

    @rule(name=markers, points=st.sampled_from([0, 1, 1.75]))
    def type_at_the_desk(self, name, points):
        ticks = frozenset() if self.screens[name].is_clash() else self.lit(name)
        self.desks[name].type_mark(str(points))
        self.enter(name, "mark", typed=points, ticks=ticks)

    @rule(name=markers, text=texts)
    def comment(self, name, text):
        self.desks[name].comment(text)
        self.enter(name, "comment", text=text)

    @rule(name=markers)
    def undo(self, name):
        (stack, own), is_undone = self.done[name], False
        while stack and not is_undone:
            kind, entry, before = stack.pop()
            same = [
                k for k, each in self.world.standing[kind].items() if k in own and each == entry
            ]
            if is_undone := bool(same):
                own.update(self.put(kind, same[-1:], before or [Entry()]))
        with suppress(InputError):
            self.desks[name].undo()
        self.look(name)

    @rule(item=items, points=st.sampled_from([-1, 0, 0.5, 2]))
    def change_an_item(self, item, points):
        desk = Desk(self.folder, "Max")
        self.sheet_is_read()
        before, rise = desk.mark.value, points - self.world.points(item, self.world.out_of)
        desk.set_criterion(list(desk.mark.rubric)[item], str(points), RUBRIC[item][1])
        self.world.edited[item] = points
        if None not in (before, desk.mark.value) and desk.mark.given.out_of == desk.mark.out_of:
            assert (desk.mark.value - before) * rise >= 0, "a lower item raised a mark"

    @rule(out_of=st.sampled_from([2, 4, 8]), is_resubmitted=st.booleans())
    def run_again(self, out_of=4, is_resubmitted=False):
        self.world.out_of = out_of
        self.world.work += is_resubmitted
        small_scheme(self.folder, **{"2.1": out_of, "2.3": 0, "linear_pdf": 0})
        checked(self.folder, ADA, basis=f"work {self.world.work}")
        self.folder.save_cohort(replace(self.folder.cohort(), rubrics={"2.1": RUBRIC}))

    @rule(cell=st.sampled_from(["", "0", "1.25"]), is_read=st.booleans())
    def type_a_mark_in_the_sheet(self, cell, is_read):
        self.type_in(f"Answer 2.1 (out of {self.written.out_of})", cell)
        self.cells["mark"] = float(cell) if cell else None
        if is_read:
            self.reopen("Lee")

    @rule(text=texts, is_read=st.booleans())
    def type_a_comment_in_the_sheet(self, text, is_read):
        self.type_in("Answer 2.1 comment", text)
        self.cells["comment"] = text
        if is_read:
            self.reopen("Lee")

    @rule(writes=st.sampled_from([None, None, None, 0, 1, 2, 3, 4, 5]))
    def write(self, writes):
        code = read_rows(self.sheet)[0]["Row code"]
        with killed_after(writes):
            listed = publish(self.folder).lists["Taken from marks.csv"]
            assert len(listed) >= sum(self.cells[k] != self.printed[k] for k in self.cells)
        if writes is not None:
            self.desks["Lee"], self.done["Lee"] = Desk(self.folder, "Lee"), ([], set())
        self.sheet_is_read()
        if writes is not None:
            self.screens["Lee"] = deepcopy(self.world)
        if read_rows(self.sheet)[0]["Row code"] != code:
            self.sheet_is_written()

    def type_in(self, heading, cell):
        write_rows(self.sheet, [read_rows(self.sheet)[0] | {heading: cell}])

    def sheet_is_written(self):
        row, mark = read_rows(self.sheet)[0], open_gradebook(self.folder).rows[0].marks["2.1"]
        self.written, self.held = deepcopy(self.world), deepcopy(self.world.standing)
        self.printed = {"mark": self.world.value(), "comment": row["Answer 2.1 comment"]}
        self.cells, self.taken = dict(self.printed), dict(self.printed)
        self.ticks = frozenset(k for k, key in enumerate(mark.rubric) if key in mark.given.ticked)

    def sheet_is_read(self):
        for kind, cell in self.cells.items():
            if cell == self.taken[kind]:
                continue
            entry = Entry(self.written.work, self.written.out_of)
            if cell == self.printed[kind]:
                entries = list(self.written.standing[kind].values()) or [Entry()]
            elif kind == "comment":
                entries = [replace(entry, text=cell)]
            else:
                ticks = frozenset() if None in (cell, self.printed[kind]) else self.ticks
                entries = [replace(entry, typed=cell, ticks=ticks)]
            self.held[kind], self.taken[kind] = self.put(kind, self.held[kind], entries), cell

    @invariant()
    def the_mark_is_one_that_was_given_and_no_edit_is_lost(self):
        mark, world = open_gradebook(self.folder).rows[0].marks["2.1"], self.world
        assert (mark.value, mark.is_clash) == (world.value(), world.is_clash())
        assert len(mark.versions) == len(world.marks())
        lines = {line for each in world.comments() for line in each.text.splitlines()}
        assert set(mark.comment.splitlines()) == lines
        if mark.is_settled:
            assert all(each.work == world.work for each in world.marks() + world.comments())
            assert any(each.out_of == world.out_of for each in world.marks())

    @invariant()
    def each_screen_shows_what_its_marker_has_seen(self):
        for name, desk in self.desks.items():
            assert desk.mark.value == self.screens[name].value()


TestMarking = Marking.TestCase
TestMarking.settings = settings(
    max_examples=25,
    stateful_step_count=30,
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
