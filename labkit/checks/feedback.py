"""`check` and `hint`: the feedback that a student asks for in a notebook."""

import contextvars
import functools
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from labkit.checks import cards, examination
from labkit.checks.calls import whereabouts
from labkit.checks.catalogue import Catalogue, nearest
from labkit.checks.diagnosis import repair
from labkit.checks.effort import ON_LONG_WAIT
from labkit.checks.exercise import Exercise
from labkit.checks.stand_in import stand_in
from labkit.checks.verdict import Result, Status
from labkit.course.finding import built_in, current_course, note_if_changed
from labkit.course.model import MASTERS, Course
from labkit.files import InputError
from labkit.introspection.references import globals_used
from labkit.introspection.time_limit import TimeUp, time_limit
from labkit.kernel.session import session
from labkit.notebook.reading import read_notebook

SECONDS_A_CHECK = 15
_LEVELS = {1: "1", 2: "1 or 2", 3: "1 (a nudge), 2 (the method) or 3 (the first step)"}
_ADVICE = ' Keep the name that the notebook gave, or add `name="…"` to the check.'


def check(function: Any, name: str | None = None) -> Result:
    """Check your answer to an exercise, and say what is wrong if anything is.

    Parameters
    ----------
    function : callable or value
        Your function or class itself, with no brackets after it: ``check(my_function)``.
    name : str, optional
        The exercise, if your function is called something else. A variable always needs it:
        ``check(speed, name="speed")``.

    Returns
    -------
    Result
        Its `status` and `message`. In a notebook it also shows as a card, with the hints.
    """
    names = _names_of(function) if name is None else [str(name)]
    if name is None and not callable(function):
        message = (
            f"`check` was given a value of type `{type(function).__name__}`. Give it the function "
            "itself: its name, with no quotes round it and no brackets after it. A variable "
            'needs its name as well, as in `check(speed, name="speed")`.'
        )
        result = Result(Status.ERROR, message, "not-a-function", exercise=names[0])
    elif isinstance(exercise := _find(names, _ADVICE), str):
        result = Result(Status.ERROR, exercise, "unknown-name", exercise=names[0])
    else:
        result = _examined(exercise, function)
        if not result:
            result = replace(result, message=result.message + note_if_changed(exercise.name))
        session().stand_ins[exercise.name] = functools.partial(stand_in, exercise.judge)
        if callable(function):
            basis = session().definitions.basis({*_names_of(function)[1:], *globals_used(function)})
        else:
            basis = session().definitions.basis([exercise.name], are_answers=True)
        hints = () if result else tuple(exercise.hints)
        result = replace(result, hints=hints, basis=frozenset(basis))
    result._ipython_display_()
    return result


@dataclass(frozen=True, repr=False)
class Hint:
    """One hint, as plain text in `message`. In a notebook it shows as a card."""

    title: str
    message: str

    def __repr__(self) -> str:
        return self._card().text()

    def _ipython_display_(self) -> None:
        cards.show_once(self, self._card())

    def _card(self) -> cards.Card:
        return cards.Card("hint", self.title, self.message)


def hint(name: str | Callable[..., Any], level: int = 1) -> Hint:
    """Give a hint for an exercise. No hint is the answer.

    Parameters
    ----------
    name : str or callable
        The name of the exercise, or your function for it.
    level : {1, 2, 3}
        1 for a nudge, 2 for the method, 3 for the first step.
    """
    names = [name] if isinstance(name, str) else _names_of(name)
    if isinstance(exercise := _find(names), str):
        found = Hint(names[0], exercise)
    elif not (count := len(exercise.hints)):
        found = Hint(exercise.name, "This exercise has no hints.")
    elif level not in range(1, count + 1):
        found = Hint(exercise.name, f"Ask for level {_LEVELS[count]}.")
    else:
        level = int(level)
        more = f'\nFor more, run `hint("{exercise.name}", {level + 1})`.' if level < count else ""
        found = Hint(f"{exercise.name}, {level} of {count}", exercise.hints[level - 1] + more)
    found._ipython_display_()
    return found


def provided(name: str) -> Any:
    """Fetch something that the course keeps beside its checks, such as a practice problem."""
    return Catalogue(current_course()).provided(name)


def _examined(exercise: Exercise, function: Callable[..., Any]) -> Result:
    try:
        with cards.progress(exercise.name) as tell, time_limit(SECONDS_A_CHECK) as allow:

            def on_long_wait(seconds: float) -> None:
                tell(f"Your function is slow, so this will take about {seconds:.0f} s.")
                allow(4 * seconds)

            context = contextvars.copy_context()
            context.run(ON_LONG_WAIT.set, on_long_wait)
            evidence = context.run(examination.probe, exercise, function)
    except TimeUp as stopped:
        message = (
            f"Your function was still running after {SECONDS_A_CHECK:g} s, and was stopped. "
            f"Does every loop end? If so, it is too slow to judge: can NumPy do the work of a loop "
            f"in one call?{whereabouts(stopped)}"
        )
        return Result(Status.ERROR, message, "timed-out", exercise=exercise.name)
    result = examination.judge(exercise, evidence)
    if repair.is_unexplained(exercise, result):
        return repair.with_findings(result, repair.findings(exercise, function))
    return result


def _names_of(function: object) -> list[str]:
    # A lambda or a partial does not know its name, so see what our caller's caller calls it too.
    frame = sys._getframe(2)
    variables = {**frame.f_globals, **frame.f_locals}
    called = [name for name, value in variables.items() if value is function]
    return [str(getattr(function, "__name__", "")), *called]


def _find(names: list[str], advice: str = "") -> Exercise | str:
    """Return the exercise that has one of these names, or say why there is none."""
    name = names[0]
    try:
        course = current_course()
        own = Catalogue(course)
        if exercise := next(filter(None, map(own.get, names)), None):
            return exercise
        if any(name in own.unchecked(notebook) for notebook in course.paths):
            return f"`{name}` has no check and no hints. The figure that uses it is its test."
        # Only a name that this course does not use can mean a built-in exercise.
        if (exercise := Catalogue(built_in()).get(name)) and not _is_asked_for(name, course):
            return exercise
    except (InputError, OSError) as error:
        return f"The checks cannot be loaded. {error}"
    if not name.isidentifier():
        return f"It is not clear which exercise is meant.{advice}"
    suggestion = nearest(name, own)
    question = f" Did you mean `{suggestion}`?" if suggestion else ""
    return f"No exercise is called `{name}`.{question}{advice}"


def _is_asked_for(name: str, course: Course) -> bool:
    paths = (
        course.folder / side / path for path in course.paths.values() for side in ("", MASTERS)
    )
    return any(read_notebook(path).defining(name) for path in paths if path.is_file())
