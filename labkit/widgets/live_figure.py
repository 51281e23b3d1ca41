"""A figure in a notebook: it follows its sliders and its code, and remembers how it was left."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from labkit.introspection.time_limit import TimeUp
from labkit.kernel.display import Slot
from labkit.kernel.session import Follower, session
from labkit.widgets.controls import Controls, Slider
from labkit.widgets.drawing import DrawFunction, NotDrawn
from labkit.widgets.look_ahead import LookAhead
from labkit.widgets.rendering import Panels
from labkit.widgets.snapshot import (
    Snapshot,
    new_seed,
    saved_panels,
    saved_picture,
    show_caption,
    show_kept,
    show_picture,
    title,
)

MOST_KEPT = 12


@dataclass
class _Memory:
    """What outlasts a run of the figure's cell. `sliders` is None if it came from the file."""

    shot: Snapshot
    kept: list[Snapshot] = field(default_factory=list)
    sliders: dict[str, Slider] | None = None


class LiveFigure:
    def __init__(
        self, draw: Callable[..., object], caption: str, panels: Panels, sliders: dict[str, Slider]
    ) -> None:
        self._caption, self._drawing = caption, DrawFunction(draw, panels)
        self._memory = _recall(caption)
        # Whoever has just edited a slider's range or starting value expects to see the change.
        left_at = self._memory.shot.settings if self._memory.sliders in (None, sliders) else ""
        self._controls = Controls(
            sliders, left_at, self._move, self._resample, self._keep, self._remove
        )
        self._memory.sliders = sliders
        self._seed = self._memory.shot.seed
        self._picture, self._words, self._panels = Slot(), Slot(), Slot()
        self._ahead = LookAhead(self._preview)
        self._problem = self._notice = ""
        self._is_current = False

    def show(self) -> None:
        stopped = self._redraw(with_kept=True)
        if self._controls.sliders or self._drawing.is_random or self._problem:
            self._controls.show(self._ahead.view)
        self._publish()
        now = session()
        key = now.key(self._caption)
        # Several figures in one cell may share a caption, and each must follow its code.
        earlier = now.followers.get(key)
        key = (key[0], f"{key[1]} {id(self)}") if earlier and earlier.cell == now.cell else key
        now.followers[key] = Follower(now.cell, self._review, self._close)
        if stopped:
            raise KeyboardInterrupt  # so that the cells waiting after this one do not run

    def _redraw(self, *, with_kept: bool, deadline: float | None = None) -> bool:
        """Draw, or else keep the last picture and say why. Return whether it was interrupted."""
        memory, settings = self._memory, self._controls.settings
        wanted = replace(memory.shot, settings=settings, seed=self._seed)
        self._problem = self._notice = self._controls.error = ""
        try:
            memory.shot = self._paint(wanted, False, deadline)
            self._is_current = True
            for k, shot in enumerate(memory.kept):
                if with_kept or shot.basis != memory.shot.basis:
                    memory.kept[k] = self._paint(wanted := shot, True, deadline)
        except NotDrawn as failure:
            at = f"At {wanted.settings}: " if settings and not failure.is_waiting else ""
            self._problem = f"{at}{failure}"
            is_fresh = all(s.basis == self._drawing.basis for s in (memory.shot, *memory.kept))
            if not memory.shot.png:
                memory.shot = replace(wanted, basis=self._drawing.basis)
            elif not (self._is_current and is_fresh):
                self._notice = f"This is an earlier picture. {self._problem}"
            if at and not self._notice:
                self._controls.error = self._problem
            return isinstance(failure.__cause__, KeyboardInterrupt)
        return False

    def _paint(self, shot: Snapshot, narrow: bool, deadline: float | None) -> Snapshot:
        values, settings = self._controls.read(shot.settings)
        shot = replace(shot, settings=settings)
        return self._drawing.paint(shot, values, narrow=narrow, deadline=deadline)

    def _publish(self) -> None:
        shot, kept = self._memory.shot, self._memory.kept
        show_picture(self._picture, self._caption, shot, self._problem)
        text = title(self._caption, shot.settings if shot.png else "")
        show_caption(self._words, text, self._notice)
        if self._controls.sliders or kept:
            show_kept(self._panels, self._caption, kept)
        self._controls.offer(is_random=self._drawing.is_random, kept=[s.settings for s in kept])

    def _review(self, deadline: float) -> None:
        """After a cell has run: redraw if the code has changed, or say that it has."""
        reason = self._drawing.obstacle(has_failed=bool(self._problem))
        before = self._problem, self._notice
        if reason is None and (self._problem or not self._notice):
            return
        self._ahead.forget()
        due = self._drawing.seconds * (1 + len(self._memory.kept))
        if reason == "" and time.monotonic() + due < deadline:
            try:
                self._redraw(with_kept=False, deadline=deadline)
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
        before = self._memory.shot
        self._ahead.stop()
        self._redraw(with_kept=False)
        shot = self._memory.shot
        self._publish()
        if self._problem or (shot.seed, shot.basis) != (before.seed, before.basis):
            self._ahead.forget()
        elif slider:
            self._ahead.prepare(shot.settings, shot.png, self._controls.beside(slider))

    def _preview(self, settings: str, deadline: float) -> str:
        return self._paint(replace(self._memory.shot, settings=settings), False, deadline).png

    def _close(self) -> None:
        self._ahead.stop()
        self._controls.close()

    def _resample(self) -> None:
        self._seed = new_seed()
        self._move()

    def _keep(self) -> None:
        memory = self._memory
        self._redraw(with_kept=False)
        kept = {shot.settings: shot for shot in memory.kept}
        if len(kept) >= MOST_KEPT and memory.shot.settings not in kept:
            self._controls.error = f"A figure can keep {MOST_KEPT} pictures. Remove one first."
        elif not self._problem:
            try:
                # In the order of keeping, since an answer may already cite their letters.
                kept[memory.shot.settings] = self._paint(memory.shot, True, None)
                memory.kept = list(kept.values())
            except NotDrawn as failure:
                self._controls.error = str(failure)
        self._publish()

    def _remove(self, index: int) -> None:
        del self._memory.kept[index : index + 1]
        self._move()


def _recall(caption: str) -> _Memory:
    """Find how a figure was left: in this kernel, or else in the saved notebook."""
    now = session()
    key = now.key(caption)
    # If its cell held just one figure, under another caption, then the caption has been edited.
    known = [k for k in now.memory if key[0] and isinstance(k, tuple) and k[0] == key[0]]
    if key not in now.memory and len(known) == 1 and known[0] not in now.followers:
        now.memory[key] = now.memory.pop(known[0])
    if key not in now.memory:
        saved = now.saved_captions()
        before = saved[0] if len(saved) == 1 and not known else caption
        pictures, panels = (now.saved_outputs(kind, before) for kind in ("caption", "panels_of"))
        now.memory[key] = _Memory(
            saved_picture(pictures[0]) if pictures else Snapshot(),
            saved_panels(panels[0])[:MOST_KEPT] if panels else [],
        )
    memory: _Memory = now.memory[key]
    return memory
