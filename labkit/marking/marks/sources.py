"""The texts that an answer might be copied from: the model answers, and an earlier cohort's."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from labkit.course.model import Course
from labkit.files import InputError
from labkit.files.text import printable
from labkit.marking.marks import records
from labkit.marking.marks.scope import Scope
from labkit.notebook.reading import notebooks_under
from labkit.notebook.rubric import without_rubric
from labkit.standing.work import read_script

MODEL = "the model answer"
_MOST_TEXT = 20_000
# By an answer's label, and then by whose it is.
Texts = dict[str, dict[str, str]]


@dataclass(frozen=True)
class Sources:
    models: Texts = field(default_factory=dict)
    earlier: Texts = field(default_factory=dict)

    def of(self, label: str) -> dict[str, str]:
        return self.models.get(label, {}) | self.earlier.get(label, {})


def read_sources(folder: records.Folder) -> Sources:
    with suppress(InputError):  # the next run writes it again
        return records.load(folder.records / "sources.json", Sources) or Sources()
    return Sources()


def keep_sources(
    folder: records.Folder, scope: Scope, masters: Path | None, earlier: Path | None
) -> None:
    """Read whichever folders are given. What was read from the other last time is kept."""
    kept, models, others = read_sources(folder), Texts(), Texts()
    unmarked = set(folder.course.paths) - set(scope.notebooks(folder.course))
    for _, label, text in _answers(masters, folder.course, unmarked):
        models[label] = {MODEL: without_rubric(text)}
    for file, label, text in _answers(earlier, folder.course):
        whose = printable(file.removeprefix("submissions/").partition("/")[0])
        others.setdefault(label, {})[f"{whose} of the earlier cohort"] = text
    sources = Sources(models if masters else kept.models, others if earlier else kept.earlier)
    records.save(folder.records / "sources.json", sources)


def refuse_unless_cohort(earlier: Path, own: list[Path]) -> None:
    if any(path.resolve().is_relative_to(earlier.resolve()) for path in own):
        raise InputError(f"{earlier} holds this cohort. Give --earlier the folder of another.")
    if not earlier.is_dir() or not set(notebooks_under(earlier)) - {earlier / "marking.ipynb"}:
        raise InputError(
            f"There are no notebooks in {earlier}. Give --earlier the folder that labkit mark "
            "wrote for that cohort."
        )


def _answers(
    top: Path | None, course: Course, skipped: Collection[str] = ()
) -> Iterator[tuple[str, str, str]]:
    for path in notebooks_under(top) if top else ():
        assert top
        if path.stem in skipped:
            continue
        with suppress(InputError):  # a damaged notebook was dealt with in its own year
            script = read_script(top, path.relative_to(top).as_posix(), course)
            for label, cells in script.answers.items():
                yield script.file, label, "\n\n".join(cell.source for cell in cells)[:_MOST_TEXT]
