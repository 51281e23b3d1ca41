"""Judge one file's exercises: by running its code or, where nothing may run, by its saved cards."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from labkit.checks.verdict import Status
from labkit.course.copies import IN_LAB, is_built_in
from labkit.course.model import Course
from labkit.execution.limits import Limits
from labkit.execution.runner import Runner
from labkit.execution.sandbox.confinement import why_unavailable
from labkit.files import InputError
from labkit.notebook.model import Notebook
from labkit.notebook.staleness import Staleness
from labkit.standing.jobs import SET_UP, job_for
from labkit.standing.references import reaches_the_references
from labkit.standing.states import BY_HAND, State, state_from
from labkit.standing.work import Script

_USES_THE_ENGINE = "The code uses labkit's own modules or files, so a marker will read it."


@dataclass(frozen=True)
class Run:
    """What came of one notebook. A run that is not `lasting` is worth trying again.

    `flags` are for a marker's eyes only. `troubles` are the errors of cells, by number.
    """

    results: dict[str, State]
    flags: list[str] = field(default_factory=list)
    lasting: bool = True
    troubles: list[tuple[int, str]] = field(default_factory=list)
    seconds: float = 0


def runner_for(
    course: Course, notebooks: Iterable[Notebook], limits: Limits | None = None
) -> Runner:
    """Make a runner for some notebooks, which by default is isolated wherever it can be."""
    limits = limits or Limits(isolated=not why_unavailable())
    notebooks, folder = list(notebooks), course.folder.resolve()
    is_near = folder.name == IN_LAB or any(folder in n.path.resolve().parents for n in notebooks)
    names = {*course.notebooks, *(name for notebook in notebooks for name in notebook.names)}
    return Runner(course, limits, names, is_students=is_near and not is_built_in(course))


def by_running(
    script: Script, exercises: tuple[str, ...], files: Mapping[str, Path], runner: Runner
) -> Run:
    declared = {name for each in script.notebook.names for name in runner.examiner.exercises(each)}
    if unknown := [name for name in exercises if name not in declared]:
        raise InputError(f"The course has no check for {unknown[0]}. Ask for a new hand-out.")
    job = job_for(script.notebook, exercises)
    if line := reaches_the_references(job, files, runner.course):
        flag = f"this may reach into the checker, which holds the reference answers: {line}"
        return Run(not_run(exercises, _USES_THE_ENGINE).results, [flag])
    found = runner.run(job, files)
    results = {name: state_from(found.results[name]) for name in exercises}
    flags = [f"it {excess}, and was stopped." for excess in found.excesses]
    shortcuts = (name for name, state in results.items() if state.diagnosis == "shortcut")
    flags += [f"{name} passes, but a library routine does the work." for name in shortcuts]
    troubles = sorted(each for each in found.troubles.items() if each[0] != SET_UP)
    return Run(results, flags, found.has_started, troubles, found.seconds)


def not_run(exercises: tuple[str, ...], reason: str) -> Run:
    return Run(dict.fromkeys(exercises, State(BY_HAND, reason, "not-run")))


def by_saved_cards(script: Script, exercises: tuple[str, ...]) -> Run:
    staleness = Staleness(script.notebook)

    def state(name: str) -> State:
        if not script.notebook.has_written(name):
            return State(Status.UNANSWERED, "", "unwritten")
        if cause := script.notebook.syntax_error([name]):
            return State(Status.ERROR, cause, "syntax")
        if (card := staleness.verdict(name)) is None or card.status not in list(Status):
            return State(BY_HAND, "not checked", "unchecked")
        if card.stale:
            return State(BY_HAND, f"out of date: {card.stale} (before: {card.status})", "stale")
        return State(card.status, "", "")

    return Run({name: state(name) for name in exercises})
