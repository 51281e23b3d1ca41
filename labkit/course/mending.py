"""Bring a student's notebook up to date with the course, and keep all that is theirs.

`labkit start` and `labkit restore` both do this. Only `restore` puts back what they deleted.
"""

import ast
import hashlib
import json
from dataclasses import dataclass, replace
from itertools import groupby, zip_longest
from pathlib import Path
from typing import Any

from labkit.course.comparison import Match, held_in, matches_in
from labkit.course.model import COURSE_TAGS, Course, as_saved, fingerprint, fingerprints_of
from labkit.course.recognition import NOTICE, notice_of, recognise
from labkit.files import InputError, write_atomically
from labkit.notebook.cell import Cell, digest_of
from labkit.notebook.model import Notebook
from labkit.notebook.reading import parse_notebook

Json = dict[str, Any]

# Hidden, so that no command takes what is in it for work.
BACKUPS = ".labkit-backups"
ADVICE = f"""\
The files as they were are in {BACKUPS}. Run a changed notebook again.
If it is open, and saved, choose File, Reload Notebook from Disk.
If JupyterLab says "File Changed", choose Overwrite, which keeps what you have
typed. Then run this command again."""
# The keys of a cell's `labkit` metadata that the build writes. Any other is the student's.
_BUILT = {"digest", "answer", "figures"}


@dataclass(frozen=True)
class Mended:
    """A notebook's new content, and a line for each change."""

    content: bytes
    changes: list[str]


def mend_file(notebook: Notebook, course: Course, *, restoring: bool = False) -> list[str]:
    """Mend a recognised notebook's file, and list the changes. With none, it is not written."""
    result = mended(notebook, course, restoring=restoring)
    if result.changes:
        replace_file(notebook.path, notebook.content, result.content)
    return result.changes


def replace_file(path: Path, old: bytes, new: bytes) -> None:
    """Keep a backup, and then replace a file, unless it has been saved since it was read."""
    mark = hashlib.sha256(old).hexdigest()[:8]
    write_atomically(path.parent / BACKUPS / f"{path.name}.{mark}.bak", old)
    if path.read_bytes() != old:
        raise InputError(f"{path} was saved just now, so is left as it is. Try again.")
    write_atomically(path.resolve(), new)


def mended(notebook: Notebook, course: Course, *, restoring: bool = False) -> Mended:
    originals = [each for each in held_in(notebook) if each.name in course.names]
    if not originals:
        return Mended(notebook.content, [])
    if "cells" not in json.loads(notebook.content):
        raise InputError(f"{notebook.path} is in an old format. Save it in JupyterLab first.")
    draft = _Draft(notebook)
    draft.revise(course)
    if changes := draft.changes:
        # What is missing depends on what the revised cells now hold.
        revised = parse_notebook(as_saved(draft.saved), notebook.path)
        draft = _Draft(replace(recognise(revised, course), originals=notebook.originals))
    draft.arrange(restoring)
    changes = list(dict.fromkeys(changes + draft.changes))
    if not changes:
        return Mended(notebook.content, [])
    _stamp(draft.saved)["cells"] = fingerprints_of(c for each in originals for c in each.cells)
    return Mended(as_saved(draft.saved), changes)


class _Draft:
    """A notebook's JSON as it is being changed. Each draft is either revised or arranged."""

    def __init__(self, notebook: Notebook) -> None:
        self.saved: Json = json.loads(notebook.content)
        self.changes: list[str] = []
        self._notebook, self._matches = notebook, matches_in(notebook)
        self._cells: dict[int, Json] = dict(enumerate(self.saved["cells"], 1))
        self._handed = {each: json.loads(each.content)["cells"] for each in notebook.originals}
        self._ids = {cell.id for cell in notebook.cells}
        self._has_ids = any(self._ids) or self.saved.get("nbformat_minor") == 5
        # Once they have begun, a figure keeps its number, since an answer may refer to it.
        self._is_begun = not (notebook.is_untouched and notebook.was_never_run)
        self._figures = {n for cell in notebook.cells for n in cell.figures if self._is_begun}

    def revise(self, course: Course) -> None:
        """Update what is not edited, show the new text above what is, and drop what has gone."""
        above: dict[int, list[Json]] = {}
        for match in self._matches:
            for cell in match.versions if match.given.figures and not self._is_begun else ():
                _stamp(self._cells[cell.number])["figures"] = list(match.given.figures)
            edited = [cell for cell in match.behind if not self._update(cell, match)]
            if match.is_unseen and not match.versions and match.given.role == "exercise":
                names = match.given.code.stubs
                edited = [cell for name in names for cell in self._notebook.defining(name)]
            # An answer's cell is handed out with nothing in it to show.
            if edited and match.given.role != "answer":
                first = min(cell.number for cell in edited)
                above.setdefault(first, []).extend(self._notice(match))
                self._say("Yours kept, with the new version above it", match)
            elif edited:
                self._say("Yours kept", match)
        gone = self._withdrawn(course)
        self.saved["cells"] = [
            each
            for number, cell in self._cells.items()
            for each in (*above.get(number, ()), *(() if number in gone else (cell,)))
        ]

    def arrange(self, restoring: bool) -> None:
        """Follow the course's order, and insert each new cell after the one that it follows."""
        blocks = self._blocks()
        order = self._order(blocks)
        added: dict[Match | None, list[Json]] = {match: [] for match in order}
        last = None
        for match in self._matches:
            for cell in match.versions:
                # The new list will know the cell only by the course's id.
                if cell.id == match.listed_id != "" and match.given.id not in self._ids:
                    self._cells[cell.number]["id"] = match.given.id
            last = match if match in blocks else last
            if match.lost and (restoring or not match.was_given):
                added[last].append(self._fresh(match))
                self._say("Put back" if match.was_given else "Added", match, match.lost)
        self.saved["cells"] = [
            each
            for match in order
            for each in (*(self._cells[cell.number] for cell in blocks[match]), *added[match])
        ]

    def _update(self, cell: Cell, match: Match) -> bool:
        """Stamp a cell as having seen today's text. Give it that text too, if nothing is lost."""
        saved, given = self._cells[cell.number], match.given
        stamp = _stamp(saved)
        stamp["digest"] = given.digest
        own_tags = [tag for tag in cell.tags if tag not in COURSE_TAGS]
        saved["metadata"]["tags"] = [*dict.fromkeys((*given.tags, *own_tags))]
        # An empty copy of a function would replace the one that they wrote in another cell.
        more = set(given.code.stubs) - cell.code.defines.keys()
        would_displace = given.role == "exercise" and any(map(self._notebook.has_written, more))
        would_lose_outputs = given.kind != "code" and bool(cell.outputs)
        is_theirs = match.is_edited(cell) and cell.source != given.source
        if is_theirs or would_displace or would_lose_outputs:
            return False
        new = self._handed[match.original][given.number - 1]
        if cell.kind != given.kind:
            for key in ("outputs", "execution_count", "attachments"):
                saved.pop(key, None)
        saved.update({key: new[key] for key in new.keys() - saved.keys() - {"id"}})
        saved.update(
            {key: new[key] for key in ("cell_type", "source", "attachments") if key in new}
        )
        if cell.attachments and not given.attachments and not match.is_edited(cell):
            saved.pop("attachments", None)
        if given.label:
            stamp["answer"] = given.label
        self._say("Updated", match)
        return True

    def _withdrawn(self, course: Course) -> set[int]:
        """Find the cells that the course no longer has, and that hold nothing of the student's."""
        notebook, listed, gone = self._notebook, self._notebook.fingerprints, set()
        matched = {cell.number for match in self._matches for cell in match.versions}
        # They may have pasted a cell from another notebook, or have a notice that is still true.
        handed = [cell for each in course.handed_out.values() for cell in each.cells]
        current = {digest for cell in handed for digest in (cell.digest, *cell.earlier)}
        notices = {notice_of(match.given).digest for match in self._matches}
        for cell, below in zip_longest(notebook.cells, notebook.cells[1:]):
            is_notice = cell.source.startswith(NOTICE)
            if is_notice:
                is_withdrawn = cell.digest not in notices and not cell.is_edited
            elif listed:
                is_withdrawn = cell.id in listed or fingerprint(cell) in listed.values()
            else:
                is_withdrawn = cell.digest not in current
            if not cell.digest or cell.number in matched or not is_withdrawn:
                continue
            is_edited = cell.is_edited or listed.get(cell.id) not in (None, fingerprint(cell))
            has_work = is_edited or cell.outputs or _stamp(self._cells[cell.number]).keys() - _BUILT
            # Without it, a note of theirs below it would become a part of the answer above.
            if has_work or (below and not below.role):
                verb = "Kept, though no longer in the course"
            else:
                verb = "Removed"
                gone.add(cell.number)
            if not is_notice:
                self.changes.append(f"{verb}: {notebook.place(cell)}")
        return gone

    def _blocks(self) -> dict[Match | None, list[Cell]]:
        """Join each cell of the course to the student's cells below it, which are never parted
        from it: they may be the rest of an answer. A notice goes with the cell below it.
        """
        owners = {cell.number: match for match in self._matches for cell in match.versions}
        for cell in reversed(self._notebook.cells):
            if cell.source.startswith(NOTICE) and cell.number + 1 in owners:
                owners[cell.number] = owners[cell.number + 1]
        blocks: dict[Match | None, list[Cell]] = {None: []}
        current = None
        for match, cells in groupby(self._notebook.cells, lambda cell: owners.get(cell.number)):
            run = list(cells)
            if match and match not in blocks:
                real = [cell for cell in match.versions if cell.id == match.given.id]
                if not real or real[0] in run:  # otherwise this is a copy, made above it
                    current = match
            blocks.setdefault(current, []).extend(run)
        return blocks

    def _order(self, blocks: dict[Match | None, list[Cell]]) -> list[Match | None]:
        """Move what the lecturer has moved, unless the student's code may rest on the order."""
        places = {key: k for k, key in enumerate(self._notebook.fingerprints)}
        theirs = [match for match in blocks if match and match.listed_id]
        was = sorted(theirs, key=lambda match: places[match.listed_id])
        now = sorted(theirs, key=self._matches.index)
        if was == now or theirs == now:
            return list(blocks)
        moved = [new for old, new in zip(was, now, strict=True) if old is not new]
        cells = [cell for match in moved for cell in blocks[match]]
        if theirs != was or any(cell.kind == "code" and not cell.role for cell in cells):
            self._say("Left in your order, though the course has moved it", moved[0])
            return list(blocks)
        self._say("Moved", moved[0])
        moves = dict(zip(was, now, strict=True))
        return [match and moves.get(match, match) for match in blocks]

    def _fresh(self, match: Match) -> Json:
        given = match.given
        fresh: Json = self._handed[match.original][given.number - 1]
        if given.role == "exercise" and any(map(self._notebook.defining, given.code.stubs)):
            # An empty copy of a function that is still there would replace the work.
            lost = (s for s in given.code.steps if not any(map(self._notebook.defining, s.binds)))
            # An import of several names is a step for each, all at one place.
            nodes = {(step.node.lineno, step.node.col_offset): step.node for step in lost}
            stubs = (_with_decorators(given.source, node) for node in nodes.values())
            fresh["source"] = "\n\n\n".join(stubs).splitlines(keepends=True)
        if self._figures.intersection(given.figures):
            del _stamp(fresh)["figures"]
        return self._with_id(fresh, given.id)

    def _notice(self, match: Match) -> list[Json]:
        notice = notice_of(match.given)
        if any(digest_of(cell.source) == notice.digest for cell in self._notebook.cells):
            return []
        saved = {
            "cell_type": notice.kind,
            "metadata": {"labkit": {"digest": notice.digest}, "tags": list(notice.tags)},
            "source": notice.source.splitlines(keepends=True),
        }
        pictures = {"attachments": notice.attachments} if notice.attachments else {}
        return [self._with_id(saved | pictures, notice.id)]

    def _with_id(self, saved: Json, wanted: str) -> Json:
        while wanted in self._ids:
            wanted = digest_of(wanted)
        self._ids.add(wanted)
        saved.pop("id", None)
        return saved | {"id": wanted} if self._has_ids else saved

    def _say(self, verb: str, match: Match, what: str = "") -> None:
        given = match.given
        place = replace(match.original, path=self._notebook.path).place(given)
        is_in_task = bool(given.label or match.task)
        if given.role == "exercise":
            what = what or " and ".join(given.code.stubs)
        what = what or ("the question" if given.task else f"the {given.role}")
        self.changes.append(f"{verb}: {place}, {what}" if is_in_task else f"{verb}: {place}")


def _with_decorators(source: str, node: ast.stmt) -> str:
    """Quote a statement. Python counts a definition as beginning below its decorators."""
    above = node.decorator_list if isinstance(node, ast.FunctionDef | ast.ClassDef) else []
    decorators = "".join(f"@{ast.unparse(each)}\n" for each in above)
    return decorators + (ast.get_source_segment(source, node) or "")


def _stamp(saved: Json) -> Json:
    """Return labkit's metadata on a cell or a notebook, making it if an editor has dropped it."""
    for key in ("metadata", "labkit"):
        if not isinstance(saved.get(key), dict):
            saved[key] = {}
        saved = saved[key]
    return saved
