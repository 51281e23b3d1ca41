"""Where a student stands: from notebook to `jobs` to `verdicts` to the `states` of the items.

The bench, progress, the report's table, `build --check` and marking are all views of this.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from multiprocessing.pool import ThreadPool
from pathlib import Path

from labkit.execution.runner import Runner
from labkit.notebook.model import Item, Notebook
from labkit.standing.files import course_files, files_to_run
from labkit.standing.states import State, state_of
from labkit.standing.verdicts import Run, by_running
from labkit.standing.work import Script

_MOST_AT_ONCE = 4


@dataclass(frozen=True)
class Standing:
    """The state of each item by name, and what came of running each file."""

    states: dict[str, State]
    runs: dict[Script, Run]


def standing_of(
    items: Sequence[Item],
    scripts: Sequence[Script],
    verdicts: Callable[[Script, tuple[str, ...]], Run],
    at_once: int = 1,
) -> Standing:
    """`verdicts` judges the named exercises of one file."""
    exercises = [item for item in items if not item.written]
    due = {
        script: names
        for script in scripts
        if (names := tuple(i.name for i in exercises if i.notebook in script.notebook.names))
    }
    if at_once > 1:
        with ThreadPool(at_once) as pool:  # unlike an executor's, its threads do not hold up Ctrl+C
            runs = dict(zip(due, pool.starmap(verdicts, due.items(), 1), strict=True))
    else:
        runs = {script: verdicts(script, names) for script, names in due.items()}
    results = {script: run.results for script, run in runs.items()}
    return Standing({item.name: state_of(item, scripts, results) for item in items}, runs)


def checked(
    items: Sequence[Item],
    scripts: Sequence[Script],
    runner: Runner,
    own_files: Callable[[Notebook], Mapping[str, Path]] = files_to_run,
) -> Standing:
    """Run the files side by side, each with the course's data and with its `own_files`."""

    def verdicts(script: Script, exercises: tuple[str, ...]) -> Run:
        files = {**course_files(script.notebook, runner.course), **own_files(script.notebook)}
        return by_running(script, exercises, files, runner)

    at_once = min(len(scripts), os.cpu_count() or 1, _MOST_AT_ONCE)
    return standing_of(items, scripts, verdicts, at_once)


def items_offered(scripts: Sequence[Script]) -> list[Item]:
    """List every item of the course's notebooks that some files hold, optional ones included."""
    originals = (original for script in scripts for original in script.notebook.originals)
    return [*dict.fromkeys(item for original in originals for item in original.offered)]
