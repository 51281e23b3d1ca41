"""Tell whose each file is, from how Moodle, Canvas, Blackboard, Gradescope or a person named it."""

import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from labkit.files import InputError
from labkit.files.archives import is_clutter
from labkit.files.text import printable

# What a student typed into the site, and Blackboard's record of an attempt, are given these names.
ONLINE_TEXT, RECEIPT = "onlinetext.html", "Blackboard receipt.txt"
# The start of a flat file name, or the whole name of a folder in either of Moodle's layouts.
MOODLE_NAME = re.compile(
    r"(?P<prefix>(?P<name>.*?)_(?P<number>\d{1,12})_assignsubmission_[a-z0-9]+)(?:_(?P<rest>.*))?",
    re.DOTALL,
)
# Whose it is, and then either the file's own id and name, or what was typed in or linked to.
# A group's name may hold small numbers, so a long id is sought first.
_CANVAS_NAMES = [
    re.compile(rf"(?P<who>{who})_(?:{file}_(?P<rest>.+)|(?:text|link)\.html)")
    for who, file in ((r"anon_[^_]+", r"\d+"), (r".+?_\d+", r"[1-9]\d\d+"), (r"[^_]+_\d+", r"\d+"))
]
# The assignment's name is left out, unless more underscores hide where the student's begins.
_BLACKBOARD_NAME = re.compile(
    r"(?:[^_]+_(?=[^_]+_attempt_))?(?P<who>.+?)_attempt_(?P<when>\d{4}(?:-\d\d){5})(?:_(?P<rest>.+)|\.txt)"
)
_GRADESCOPE_LIST = "submission_metadata.yml"
_MARKERS_OWN = (".csv", ".xlsx", ".toml", ".md")
# These come with a submission, and are never the whole of one.
_PARTS = (".py", ".txt", ".html", ".xml", ".yml", ".yaml", ".npy", ".npz")


@dataclass(frozen=True)
class Student:
    """`number` is Moodle's participant number, and `prefix` is how Moodle names their files."""

    name: str
    number: str = ""
    prefix: str = ""

    @property
    def key(self) -> str:
        """What marks are filed under. A name may change between downloads; the number cannot."""
        return f"Participant {self.number}" if self.number else self.name

    def __str__(self) -> str:
        return f"{self.name} ({self.number})" if self.number else self.name


# A file's student and their own name for it, or nothing if it is nobody's.
Owner = tuple[Student, str] | None


def owners_of(paths: list[list[str]], download: Path, notebooks: Collection[str]) -> list[Owner]:
    """Several loose files that are called after the course's `notebooks` are one student's."""
    for layout in (_in_moodle, _in_gradescope):
        if any(owners := layout(paths)):
            return owners
    kept = [path for path in paths if _is_kept(path)]
    # Zipping a folder of submissions puts one more folder round them all.
    is_wrapped = download.is_file() and all(len(p) > 1 and p[0] == kept[0][0] for p in kept)
    top = kept[0][0] if is_wrapped and kept else download.resolve().stem
    paths = [path[is_wrapped:] if _is_kept(path) else [] for path in paths]
    loose = [path[0] for path in paths if len(path) == 1]
    if len({Path(name).stem for name in loose} & set(notebooks)) > 1:
        return [(Student(tidy(top)), "/".join(path)) if path else None for path in paths]
    flat: dict[str, Callable[[list[str]], dict[str, Owner]]] = {
        "Blackboard": _in_blackboard,
        "Canvas": _in_canvas,
    }
    for system, flat_layout in flat.items():
        if found := flat_layout(loose):
            if others := [p[0] for p in paths if p and p[0] not in found and not _is_markers(p)]:
                raise InputError(
                    f"In {download}, some files are named as {system} names them, but "
                    f"{tidy(others[0])} is not. Move it, or give each student a folder."
                )
            return [found.get(path[0]) if path else None for path in paths]
    return _in_folders(paths, download)


def tidy(name: str) -> str:
    """Spell a name one way on every system, with nothing in it that could drive a terminal."""
    return printable(unicodedata.normalize("NFC", name)).strip() or "?"


def _in_moodle(paths: list[list[str]]) -> list[Owner]:
    def owner(path: list[str]) -> Owner:
        # The outermost match is Moodle's own: a student chooses only what follows it.
        for depth, part in enumerate(path):
            if match := MOODLE_NAME.fullmatch(part):
                student = Student(tidy(match["name"]), match["number"], tidy(match["prefix"]))
                own_name = "/".join(filter(None, [match["rest"], *path[depth + 1 :]]))
                return student, own_name or "file"
        return None

    return list(map(owner, paths))


def _in_gradescope(paths: list[list[str]]) -> list[Owner]:
    """Each folder beside its list of submissions is a student's."""
    tops = [path[:-1] for path in paths if path[-1:] == [_GRADESCOPE_LIST] and len(path) < 3]
    inner = [
        path[len(tops[0]) :] if path[: len(tops[0])] == tops[0] else [] for path in paths if tops
    ]
    return [
        (Student(path[0]), "/".join(path[1:]))
        if len(path) > 1 and re.fullmatch(r"submission_\d+", path[0])
        else None
        for path in inner
    ]


def _in_canvas(names: list[str]) -> dict[str, Owner]:
    found: dict[str, Owner] = {}
    for name in names:
        on_time = re.sub(r"(?i)(?<![^_])LATE_(?=[^_]+_(\d+_|text\.|link\.))", "", name, count=1)
        if match := next(filter(None, (each.fullmatch(on_time) for each in _CANVAS_NAMES)), None):
            # The id is no participant number of Moodle's, so it is only a part of the name.
            found[name] = Student(tidy(match["who"])), match["rest"] or ONLINE_TEXT
    return found


def _in_blackboard(names: list[str]) -> dict[str, Owner]:
    matches = {name: match for name in names if (match := _BLACKBOARD_NAME.fullmatch(name))}
    return {
        name: (Student(tidy(match["who"])), f"{match['when']}/{match['rest'] or RECEIPT}")
        for name, match in matches.items()
    }


def _in_folders(paths: list[list[str]], download: Path) -> list[Owner]:
    """Give each folder, and each loose file, to a student of that name."""

    def owner(path: list[str]) -> Owner:
        if len(path) > 1:
            return Student(tidy(path[0])), "/".join(path[1:])
        return (
            (Student(tidy(Path(path[0]).stem)), path[0]) if path and not _is_markers(path) else None
        )

    owners = list(map(owner, paths))
    parts = [k for k, p in enumerate(paths) if len(p) == 1 and Path(p[0]).suffix.lower() in _PARTS]
    whole = {each[0] for k, each in enumerate(owners) if each and k not in parts}
    for each in filter(None, (owners[k] for k in parts)):
        if each[0] not in whole:
            raise not_understood(download, f"whose is {tidy(each[1])}?")
    return owners


def not_understood(download: Path, doubt: str) -> InputError:
    return InputError(
        f"The layout of {download} is not understood: {doubt} Give each student a folder, and "
        "move away whatever is nobody's."
    )


def _is_kept(path: list[str]) -> bool:
    return bool(path) and not is_clutter("/".join(path))


def _is_markers(path: list[str]) -> bool:
    return len(path) == 1 and Path(path[0]).suffix.lower() in _MARKERS_OWN
