"""A figure in a notebook: it follows its sliders and its code, and is drawn as it was left."""

import ast
import time
from collections.abc import Callable, Hashable
from dataclasses import replace

from labkit.introspection.time_limit import TimeUp
from labkit.kernel import choices
from labkit.kernel.choices import KEPT, PICTURE, Json, key_of, time_after, time_of
from labkit.kernel.session import Follower, session
from labkit.kernel.shell import stop_quietly
from labkit.widgets.controls import Controls, Slider
from labkit.widgets.drawing import DrawFunction, NotDrawn
from labkit.widgets.look_ahead import LookAhead
from labkit.widgets.rendering import Panels
from labkit.widgets.snapshot import (
    Snapshot,
    new_seed,
    show_caption,
    show_kept,
    show_picture,
    title,
)

MOST_KEPT = 12


class LiveFigure:
    def __init__(
        self, draw: Callable[..., object], caption: str, panels: Panels, sliders: dict[str, Slider]
    ) -> None:
        self._caption, self._drawing = caption, DrawFunction(draw, panels)
        now = session()
        repeat = now.count(key_of(PICTURE, caption))
        self._key = now.cell_id, key_of(PICTURE, caption, repeat)
        picture, kept, self._marks = _recall(caption, repeat)
        self._shot = Snapshot.undrawn(choices.view_of(picture))
        self._kept = [Snapshot.undrawn(view) for view in choices.kept_in(kept)[:MOST_KEPT]]
        self._times = {PICTURE: time_of(picture), KEPT: time_of(kept)}
        # Whoever has just edited a slider's range or starting value expects to see the change.
        if now.sliders.get(self._key, sliders) != sliders:
            self._shot = replace(self._shot, settings="")
            self._choose(PICTURE)
        now.sliders[self._key] = sliders
        self._controls = Controls(
            sliders, self._shot.settings, self._move, self._resample, self._keep, self._remove
        )
        self._seed = self._shot.seed
        self._picture, self._words, self._panels = (
            now.slot(f"{part} {caption}") for part in ("picture", "words", "panels")
        )
        self._ahead = LookAhead(self._preview)
        self._problem = self._notice = ""

    def show(self) -> None:
        stopped = self._redraw()
        if self._controls.sliders or self._drawing.is_random or self._problem:
            self._controls.show(self._ahead.view)
        self._publish()
        now = session()
        now.followers[self._key] = Follower(now.cell, self._review, self._close)
        if stopped:
            stop_quietly()

    def _choose(self, kind: str) -> None:
        self._times[kind] = time_after(self._times[kind])

    def _redraw(self, deadline: float | None = None) -> bool:
        """Draw, or else keep the last picture and say why. Return whether it was interrupted."""
        settings = self._controls.settings
        wanted = replace(self._shot, settings=settings, seed=self._seed)
        self._problem = self._notice = self._controls.error = ""
        try:
            self._shot = self._paint(wanted, False, deadline)
            for k, shot in enumerate(self._kept):
                if shot.basis != self._shot.basis:
                    self._kept[k] = self._paint(wanted := shot, True, deadline)
        except NotDrawn as failure:
            at = f"At {wanted.settings}: " if settings and not failure.is_waiting else ""
            self._problem = f"{at}{failure}"
            drawn = (shot for shot in (self._shot, *self._kept) if shot.png)
            if not self._shot.png:
                self._shot = replace(wanted, basis=self._drawing.basis)
            elif any(shot.basis != self._drawing.basis for shot in drawn):
                self._notice = f"This is an earlier picture. {self._problem}"
            if at and self._shot.png and not self._notice:
                self._controls.error = self._problem
            return isinstance(failure.__cause__, KeyboardInterrupt)
        return False

    def _paint(self, shot: Snapshot, narrow: bool, deadline: float | None) -> Snapshot:
        values, settings = self._controls.read(shot.settings)
        shot = replace(shot, settings=settings)
        return self._drawing.paint(shot, values, narrow=narrow, deadline=deadline)

    def _publish(self) -> None:
        shot, kept = self._shot, self._kept
        stamps = {kind: self._marks | {"time": when} for kind, when in self._times.items()}
        show_picture(
            self._picture, self._caption, shot, self._problem, shot.stamp() | stamps[PICTURE]
        )
        text = title(self._caption, shot.settings if shot.png else "")
        show_caption(self._words, text, self._notice, is_chosen=any(self._times.values()))
        if self._controls.sliders or kept:
            show_kept(self._panels, self._caption, kept, stamps[KEPT])
        self._controls.offer(is_random=self._drawing.is_random, kept=[s.settings for s in kept])

    def _review(self, deadline: float) -> None:
        """After a cell has run: redraw if the code has changed, or say that it has."""
        reason = self._drawing.obstacle(has_failed=bool(self._problem))
        before = self._problem, self._notice
        if reason is None and (self._problem or not self._notice):
            return
        self._ahead.forget()
        due = self._drawing.seconds * (1 + len(self._kept))
        if reason == "" and time.monotonic() + due < deadline:
            try:
                self._redraw(deadline)
                self._publish()
                return
            except TimeUp:
                self._problem, self._drawing.seconds = before[0], float("inf")
        self._notice = ""
        if reason is not None:
            self._notice = (
                f"Out of date: {reason or self._drawing.what_changed()}. Run this cell again."
            )
            if reason:
                self._notice = self._notice.replace("this cell", "the cells above, and this one,")
            self._notice = self._drawing.syntax_error() or self._notice
        self._publish()

    def _move(self, slider: str = "") -> None:
        before = self._shot
        self._ahead.stop()
        self._choose(PICTURE)
        self._redraw()
        shot = self._shot
        self._publish()
        if self._problem or (shot.seed, shot.basis) != (before.seed, before.basis):
            self._ahead.forget()
        elif slider:
            self._ahead.prepare(shot.settings, shot.png, self._controls.beside(slider))

    def _preview(self, settings: str, deadline: float) -> str:
        return self._paint(replace(self._shot, settings=settings), False, deadline).png

    def _close(self) -> None:
        self._ahead.stop()
        self._controls.close()

    def _resample(self) -> None:
        self._seed = new_seed()
        self._move()

    def _keep(self) -> None:
        self._redraw()
        is_new = self._shot.view not in [shot.view for shot in self._kept]
        if is_new and len(self._kept) >= MOST_KEPT:
            self._controls.error = f"A figure can keep {MOST_KEPT} pictures. Remove one first."
        elif is_new and not self._problem:
            try:
                # In the order of keeping, since an answer may already cite their letters.
                self._kept.append(self._paint(self._shot, True, None))
                self._choose(KEPT)
            except NotDrawn as failure:
                self._controls.error = str(failure)
        self._publish()

    def _remove(self, index: int) -> None:
        del self._kept[index : index + 1]
        self._choose(KEPT)
        self._move()


def _recall(caption: str, repeat: int) -> tuple[Json, Json, Json]:
    """Find a figure's choices of picture and of kept pictures, and what else its stamps say."""
    now = session()
    chosen = now.chosen()
    captions = choices.captions_in(chosen)
    picture, kept = (chosen.get(key_of(kind, caption, repeat), {}) for kind in (PICTURE, KEPT))
    marks: Json = {"repeat": repeat} if repeat else {}
    # If the cell's only figure had a caption that is no longer there, that has been edited.
    was = captions[0] if now.cell_id and len(captions) == 1 else caption
    is_first = not now.count("figure")
    if is_first and was != caption and not _is_written_in(now.cell, was):
        picture, kept = (chosen.get(key_of(kind, was), {}) for kind in (PICTURE, KEPT))
        edited = time_after(max(time_of(picture), time_of(kept)))
        picture, kept = picture | {"was": was, "time": edited}, kept | {"time": edited}
    return picture, kept, marks | ({"was": picture["was"]} if "was" in picture else {})


def _is_written_in(cell: Hashable, text: str) -> bool:
    statements = session().definitions.statements_of(cell)
    nodes = (node for statement in statements for node in ast.walk(statement.node))
    return any(isinstance(node, ast.Constant) and node.value == text for node in nodes)
