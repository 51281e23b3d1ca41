"""The desk's controls as HTML. `data-do` names the command that desk.js sends for each."""

import functools
from collections import Counter
from collections.abc import Iterable, Iterator
from html import escape

from labkit.content import tree
from labkit.marking.desk_ui.cell_html import as_html, with_maths
from labkit.marking.desk_ui.desk import Desk
from labkit.marking.marks.gradebook import Mark, number, signature
from labkit.marking.marks.journal import COMMENT
from labkit.marking.marks.rubric import points_for

_MOST_MARKERS, _MOST_HISTORY, _KEYS = 8, 30, 9
_SHARES = [("students 1 1", "All the work")] + [
    (f"{by} {part} {parts}", f"{by.capitalize()}: share {part} of {parts}")
    for by in ("students", "questions")
    for parts in range(2, _MOST_MARKERS + 1)
    for part in range(1, parts + 1)
]


def places(desk: Desk) -> str:
    """The lists of questions, of students and of answers that are nearly the same."""
    questions = [
        (str(k), f"{item.title}: {len(desk.left(k))} left") for k, item in enumerate(desk.items)
    ]
    students = [
        (str(k), f"{desk.label(row)}: {_brief(row.marks[desk.item.name])}")
        for k, row in enumerate(desk.rows)
    ]
    pairs, chosen = [], ""
    for k, pair in enumerate(desk.pairs(desk.item)):
        pairs.append((str(k), f"{' and '.join(map(desk.label, pair.rows))}: {pair.share:.0%}"))
        if {id(desk.row), id(desk.other)} == set(map(id, pair.rows)):
            chosen = str(k)
    return (
        _select("question", "Question", questions, str(desk.place[0]))
        + _select("student", "Student", students, str(desk.place[1]))
        + _select("compare", "Similar", [("", f"Similar pairs: {len(pairs)}"), *pairs], chosen)
    )


def settings(desk: Desk) -> str:
    return (
        _select("set_share", "Share", _SHARES, " ".join(map(str, desk.share)))
        + f'<label>Marker <input data-do="set_marker" size="10" value="{escape(desk.marker.name)}">'
        + f"</label>{_box('hide_names', 'Hide names', desk.hides_names)}"
        + _box("move_on", "Move on after a number", desk.moves_on)
    )


def marks(desk: Desk) -> str:
    return "".join([*_state(desk), *(_rubric(desk) if desk.mark.out_of else ()), *_others(desk)])


def history(desk: Desk) -> str:
    lines = []
    for kind, version in desk.history()[:_MOST_HISTORY]:
        if kind == COMMENT:
            what = f"“{version.value.text[:60]}”"
        else:
            what = number(points_for(version.value, desk.mark.rubric)) or "No mark"
        said = escape(f"{what} {signature(version)}")
        lines.append(f"<li>{said} {_button('restore', version.id, 'Restore')}</li>")
    return f"<ul>{''.join(lines)}</ul>" if lines else "Nothing yet."


def _state(desk: Desk) -> Iterator[str]:
    mark = desk.mark
    score = f"{number(mark.value) or '–'} out of {number(mark.out_of)}"
    if not mark.out_of:
        total = f"{number(desk.row.total)} out of {number(desk.book.out_of)}"
        score = f"{number(mark.value) or '–'}, making {total}"
    if mark.doubt:
        kind, how = "doubt", mark.doubt
    elif mark.versions:
        kind, how = "saved", f"Saved {signature(mark.versions[-1])}."
        if mark.is_overruled and mark.by_items is not None:
            how += f" A typed mark overrules the items, which make {number(mark.by_items)}."
    else:
        kind, how = "", "Not marked yet." if mark.value is None else "Automatic."
    if mark.out_of and not mark.doubt:
        how += f" Items count from {number(mark.start)}."
    yield f'<p class="state {kind}" role="status"><b>{score}</b> {escape(how)}'
    if mark.doubt_of_mark:
        for version in mark.versions:
            yield " " + _button("restore", version.id, f"Keep {mark.describe(version)}")
        if not mark.is_clash and mark.by_items not in (None, mark.value):
            yield f' <button data-do="recount">Make it {number(mark.by_items)}</button>'
    elif mark.doubt and mark.comment:
        yield " " + _button("comment", mark.comment, "Keep the comment")
        yield " " + _button("comment", "", "Delete it")
    yield "</p>"


def _rubric(desk: Desk) -> Iterator[str]:
    mark = desk.mark
    holders = Counter(key for row in desk.rows for key in row.marks[mark.item.name].given.ticked)
    yield '<ul class="rubric">'
    for k, (key, each) in enumerate(mark.rubric.items(), 1):
        points = number(each.points)
        is_ticked = key in mark.given.ticked and not mark.is_clash
        rivals = "".join(
            f"<em>Another marker made this: {escape(f'{number(r.points)} {r.text}')}</em>"
            if r
            else "<em>Another marker removed this.</em>"
            for r in each.rivals
        )
        yield (
            f'<li><button data-do="tick" value="{escape(key)}" data-key="{k}" '
            f'aria-pressed="{str(is_ticked).lower()}"><kbd>{k if k <= _KEYS else ""}</kbd>'
            f"<b>{'+' if each.points > 0 else ''}{points.replace('-', '−')}</b>"
            f"<span>{_typeset(each.comment)}{rivals}</span></button>"
            f'<button class="edit" value="{escape(key)}" data-points="{points}" '
            f'data-comment="{escape(each.comment)}" data-holders="{holders[key]}" '
            f'aria-label="Edit item {k}" title="{holders[key]} have this. Press to edit it">'
            f"×{holders[key]} ✎</button></li>"
        )
    yield "<li>"
    for command, key, label, worth in (("full", "F", "Full", mark.out_of), ("zero", "0", "No", 0)):
        is_given = str(bool(mark.versions) and mark.value == worth).lower()
        yield (
            f'<button data-do="{command}" data-key="{key.lower()}" aria-pressed="{is_given}">'
            f"<kbd>{key}</kbd>{label} marks</button>"
        )
    yield "</li></ul>"


def _others(desk: Desk) -> Iterator[str]:
    identical, group = desk.identical(), desk.group()
    if len(group) > 1 or (identical and not desk.is_together):
        count = len(group) - 1 if desk.is_together else len(identical)
        label = f"Also mark {count} identical answer{'s' if count > 1 else ''}"
        yield f'<p class="aside">{_box("together", label, desk.is_together)}</p>'
    if apart := [row for row in identical if all(row is not each for each in group)]:
        given = sorted({_brief(row.marks[desk.item.name]) for row in apart})
        yield f'<p class="aside">Identical, but marked apart: {", ".join(given)}.</p>'
    for k, pair in enumerate(desk.pairs(desk.item)):
        if desk.other is None and any(row is desk.row for row in pair.rows):
            other = desk.label(next(row for row in pair.rows if row is not desk.row))
            compare = _button("compare", str(k), "Compare")
            yield f'<p class="aside">Nearly the same as {escape(other)}. {compare}</p>'
            break
    if desk.other is not None:
        yield f'<p class="aside">{_button("compare", "", "Show the model answer")}</p>'


def _brief(mark: Mark) -> str:
    return "look again" if mark.doubt else number(mark.value) or "to mark"


@functools.lru_cache(maxsize=1024)
def _typeset(comment: str) -> str:
    return as_html((tree.Paragraph(with_maths(comment)),))[0]


def _select(command: str, name: str, options: Iterable[tuple[str, str]], chosen: str) -> str:
    listed = "".join(
        f'<option value="{value}"{" selected" if value == chosen else ""}>{escape(label)}</option>'
        for value, label in options
    )
    return f'<select data-do="{command}" aria-label="{name}">{listed}</select>'


def _box(command: str, label: str, is_on: bool) -> str:
    checked = " checked" if is_on else ""
    return f'<label><input type="checkbox" data-do="{command}"{checked}> {label}</label>'


def _button(command: str, value: str, label: str) -> str:
    return f'<button data-do="{command}" value="{escape(value)}">{escape(label)}</button>'
