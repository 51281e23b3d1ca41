"""Settle which course a run marks against. It is the marker's own copy, and never a student's."""

from pathlib import Path

from labkit.course.finding import NoSuchCourse, built_in, open_course
from labkit.course.model import Course
from labkit.files import InputError
from labkit.marking.marks.records import Cohort, Folder


def course_to_mark(
    given: str | None, folder: Folder, earlier: Cohort | None, download: Path
) -> tuple[Course, str, list[str]]:
    """Return the course, where to find it next time, and anything to tell the marker.

    Without `given` it is read again from where it was last time, so that an edit to it is seen.
    """
    source = given or (earlier.course if earlier else "")
    if source and source not in built_in().editions:
        source = str(Path(source).absolute())
        for theirs in (download, folder.path / "submissions"):
            if Path(source).resolve().is_relative_to(theirs.resolve()):
                raise InputError(f"{given} is among the submissions. Give your own copy of it.")
    try:
        course = open_course(source) if source else folder.course
    except NoSuchCourse:
        if given:
            raise
        return folder.course, source, [f"{source} is not here, so its last copy was used."]
    if earlier and course.edition != (before := folder.course).edition:
        if course.chosen or course.name != before.name:
            raise InputError(f"{folder.path} marks {before}. Give -o a new folder for {course}.")
        course = course.in_edition(before.edition)
    return course, source, []
