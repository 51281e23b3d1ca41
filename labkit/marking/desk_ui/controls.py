"""The controls of the marking notebook."""

from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from labkit.files import InputError
from labkit.marking.desk_ui.cell_html import STYLE
from labkit.marking.desk_ui.panels import question_and_model, student_panel
from labkit.marking.marks import summary
from labkit.marking.marks.gradebook import Row, number, open_gradebook, parse_mark
from labkit.marking.marks.records import Folder
from labkit.marking.marks.typed_marks import take_typed_marks
from labkit.marking.results import publish
from labkit.notebook.model import Item
from labkit.widgets.display import close_widget

_MOST_BUTTONS = 11
_MOST_COMMENTS = 12


def show_desk(path: Path) -> None:
    try:
        display(Desk(Folder(path)).view)
    except (InputError, OSError) as error:
        print(error)


class Desk:
    """Goes through the cohort one question at a time."""

    def __init__(self, folder: Folder) -> None:
        take_typed_marks(folder)
        self.book = open_gradebook(folder)
        self.question = widgets.Dropdown(description="Question", layout={"width": "45%"})
        self.student = widgets.Dropdown(description="Student", layout={"width": "45%"})
        self.standing, self.message = widgets.HTML(), widgets.HTML()
        self.asked, self.work, self.model = widgets.HTML(), widgets.HTML(), widgets.HTML()
        for panel in (self.work, self.model):
            panel.layout = {"flex": "1 1 0", "min_width": "0"}
        self._holder = widgets.VBox()
        self._forms: list[Form] = []
        self._is_relabelling = False
        self._item = self._row = 0
        for chooser in (self.question, self.student):
            chooser.observe(self.guarded(self._chosen), "index")
        self.next = self.button("Next to mark", self._next_unmarked, button_style="primary")
        self.back = self.button("Previous student", lambda: self._step(-1))
        self.forward = self.button("Next student", lambda: self._step(1))
        self.export = self.button("Write marks and feedback", self._publish)
        self.view = widgets.VBox(
            [
                widgets.HBox([widgets.HTML(STYLE), self.standing]),
                widgets.HBox([self.question, self.student]),
                widgets.HBox([self.next, self.back, self.forward, self.export]),
                self.message,
                self._holder,
                self.asked,
                widgets.HBox([self.work, self.model]),
            ]
        )
        self._go(*(self._first_unmarked(-1) or (0, 0)))

    @property
    def form(self) -> "Form":
        return self._forms[-1]

    def button(self, text: str, action: Callable[[], None], **style: Any) -> Any:
        button = widgets.Button(description=text, layout={"width": "auto"}, **style)
        button.on_click(self.guarded(action))
        return button

    def guarded(self, action: Callable[[], None]) -> Callable[[object], None]:
        """Show whatever goes wrong, since JupyterLab would hide it in its log."""

        def run(_: object) -> None:
            try:
                action()
            except Exception as error:
                self.say(f"That did not work: {error}")

        return run

    def say(self, text: str) -> None:
        self.message.value = text and (
            '<div role="status" style="white-space:pre-wrap;line-height:1.4;max-height:9em;'
            f'overflow-y:auto">{escape(text)}</div>'
        )

    def relabel(self) -> None:
        """Show what is left, for the cohort, for each question and for each student."""
        rows, chosen = self.book.rows, self.book.items[self._item]
        questions = [
            f"{item.title}: {sum(not row.marks[item.name].is_settled for row in rows)} left"
            for item in self.book.items
        ]
        students = []
        for row in rows:
            mark = row.marks[chosen.name]
            state = "look again" if mark.doubt else number(mark.value) or "to mark"
            students.append(f"{row.student}: {state}")
        self._is_relabelling = True
        try:
            for chooser, labels, index in (
                (self.question, questions, self._item),
                (self.student, students, self._row),
            ):
                with chooser.hold_sync():
                    chooser.options = [(label, k) for k, label in enumerate(labels)]
                    chooser.index = index
        finally:
            self._is_relabelling = False
        self.standing.value = f"<b>{escape(summary.standing(self.book))}</b>"

    def _chosen(self) -> None:
        if not self._is_relabelling:
            self._go(self.question.index, self.student.index)

    def _step(self, by: int) -> None:
        self._go(self._item, (self._row + by) % len(self.book.rows))

    def _first_unmarked(self, after: int) -> tuple[int, int] | None:
        """Find what is left: later students, then those skipped, then the next question."""
        rows, items = self.book.rows, self.book.items
        for turn in range(len(items)):
            column = (self._item + turn) % len(items)
            for step in range(len(rows)):
                position = (step + (0 if turn else after + 1)) % len(rows)
                if rows[position].marks[items[column].name].is_settled:
                    continue
                if not self.book.refresh(rows[position], items[column]).is_settled:
                    return column, position
        return None

    def _next_unmarked(self) -> None:
        if place := self._first_unmarked(self._row):
            self._go(*place)
        else:
            self.relabel()
            self.say("Everything is marked. Now press “Write marks and feedback”.")

    def _go(self, column: int, position: int) -> None:
        item, row = self.book.items[column], self.book.rows[position]
        work = student_panel(self.book, row, item)
        asked, model = question_and_model(self.book.cohort.solutions, self.book.folder.course, item)
        self.book.refresh(row, item)
        self._item, self._row = column, position
        # Leaving the box sends what was typed, so a refusal may not have been seen.
        self.say(self.form.refusal if self._forms else "")
        self._forms.append(Form(self, row, item))
        self._holder.children = [self.form.view]
        self.asked.value, self.work.value, self.model.value = asked, work, model
        # The form before is kept a little longer, for keystrokes that are still on their way.
        if len(self._forms) > 2:
            close_widget(self._forms.pop(0).view)
        self.relabel()

    def _publish(self) -> None:
        published = publish(self.book.folder)
        self.book = published.book
        self._go(min(self._item, len(self.book.items) - 1), min(self._row, len(self.book.rows) - 1))
        self.say(published.as_text())


class Form:
    """The mark and comment for one student's item. It can never write to another's."""

    def __init__(self, desk: Desk, row: Row, item: Item) -> None:
        self._desk, self._book, self._row, self._item = desk, desk.book, row, item
        mark = row.marks[item.name]
        step = next((s for s in (0.5, 1) if mark.out_of / s < _MOST_BUTTONS), mark.out_of / 4)
        values = {round(k * step, 2) for k in range(int(mark.out_of / step) + 1)} | {mark.out_of}
        self.buttons = {value: self._mark_button(value) for value in sorted(values)}
        self.mark = widgets.Text(
            number(mark.entry.mark),
            placeholder="or type it",
            description="Mark",
            continuous_update=False,
            layout={"width": "14em"},
        )
        self.comment = widgets.Textarea(
            mark.entry.comment, description="Comment", rows=2, layout={"width": "90%"}
        )
        self.state, self.refusal = widgets.HTML(), ""
        # What this marker knows to be saved. Any other is a second marker's.
        self._known_mark, self._known_comment = mark.entry.mark, mark.entry.comment
        self._others_lines: list[str] = []
        lines = self._book.comments_on(item)
        self.reuse = [self._reuse_button(line) for line in lines[:_MOST_COMMENTS]]
        self.mark.observe(desk.guarded(self._typed), "value")
        self.comment.observe(desk.guarded(self._commented), "value")
        self.view = widgets.VBox(
            [
                widgets.HBox([self.mark, *self.buttons.values(), self.state]),
                self.comment,
                widgets.HBox(self.reuse, layout={"flex_flow": "wrap", "margin": "0 0 0 88px"}),
            ]
        )
        self._show_state()

    def _mark_button(self, value: float) -> Any:
        return self._desk.button(number(value), lambda: self._give(value))

    def _reuse_button(self, line: str) -> Any:
        def add() -> None:
            if line not in self.comment.value.splitlines():
                self.comment.value = f"{self.comment.value}\n{line}".strip()

        brief = line if len(line) <= 60 else line[:59] + "…"
        return self._desk.button(f"+ {brief}", add, tooltip=line)

    def _typed(self) -> None:
        mark, text = self._row.marks[self._item.name], self.mark.value
        try:
            value = parse_mark(text, mark.out_of) if text.strip() else None
        except InputError as error:
            self._refuse(str(error))
        else:
            self._give(value)

    def _give(self, value: float | None) -> None:
        saved = self._book.refresh(self._row, self._item).entry.mark
        if saved not in (self._known_mark, value, None):
            self._known_mark = saved
            self.mark.value = number(saved)
            self._refuse(
                f"another marker has just given {number(saved)}. Give yours again to replace it"
            )
        else:
            self._book.give_mark(self._row, self._item, value)
            self._known_mark = value
            self.mark.value, self.refusal = number(value), ""
            self._show_state()
        self._desk.relabel()

    def _refuse(self, reason: str) -> None:
        self.refusal = f"Not saved for {self._row.student}, {self._item.title}: {reason}."
        self._show_state(f"Not saved: {reason}. ")

    def _commented(self) -> None:
        saved = self._book.refresh(self._row, self._item).entry.comment
        if saved != self._known_comment:
            own = set(self._known_comment.splitlines()) - set(self._others_lines)
            self._others_lines = [line for line in saved.splitlines() if line not in own]
        # They stay out of the box, where the next keystroke would replace them.
        typed = self.comment.value.splitlines()
        others = [line for line in self._others_lines if line not in typed]
        self._book.give_comment(self._row, self._item, "\n".join([*others, *typed]))
        self._known_comment = self._row.marks[self._item.name].entry.comment
        if others:
            self._desk.say("\n".join(["Another marker's comment is kept with yours:", *others]))

    def _show_state(self, fault: str = "") -> None:
        mark = self._row.marks[self._item.name]
        score = f"{number(mark.value)} out of {number(mark.out_of)}"
        if mark.doubt:
            text = f"Look again. {mark.doubt} Press a mark, even the same one, to settle it."
        elif mark.value is None:
            text = f"Not marked yet. It is out of {number(mark.out_of)}."
        else:
            text = f"Automatic: {score}." if mark.entry.mark is None else f"Saved: {score}."
        self.state.value = f'<span role="status">&ensp;<b>{escape(fault)}</b>{escape(text)}</span>'
        for value, button in self.buttons.items():
            button.button_style = "success" if mark.is_settled and value == mark.value else ""
