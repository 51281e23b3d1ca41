"""Decide which notebooks a report is made from."""

from pathlib import Path

from labkit.course.comparison import out_of_date
from labkit.course.finding import course_for
from labkit.course.model import Course
from labkit.course.recognition import elsewhere
from labkit.files import InputError
from labkit.notebook.model import Notebook
from labkit.notebook.reading import read_notebooks


def gather(
    paths: list[Path], given: Course | None, *, long: bool = True
) -> tuple[Course, list[Notebook], list[str]]:
    """Read the notebooks that `paths` mean, with a warning for each that is passed over."""
    notebooks, damaged = read_notebooks(paths)
    course, notebooks = course_for(notebooks, given)
    named = {path.resolve() for path in paths}
    found: list[Notebook] = []
    warnings = [f"{error} It is left out." for error in damaged]
    for path in paths:
        if not path.is_dir():
            found += [each for each in notebooks if each.path.resolve() == path.resolve()]
            continue
        inside = [each for each in notebooks if each.path.parent.resolve() == path.resolve()]
        chosen = _choose(inside, course)
        found += chosen or inside
        for each in inside if chosen else ():
            if each not in chosen and each.path.resolve() not in named:
                warnings += _why_left_out(each, chosen, course)
        held = {name for each in chosen for name in each.names}
        if chosen and (missing := [n for n in course.notebooks_due(long) if n not in held]):
            # A report that lacked a whole section, which is there but damaged, is worse than none.
            if damaged:
                raise damaged[0]
            warnings.append(f"The report has no {' or '.join(missing)}: it is not in {path}.")
    found = list(dict.fromkeys(found))
    for each in found:
        if other := elsewhere(each, course):
            if not each.names:
                raise InputError(f"{each.path.name} {other}. Give its course with --course.")
            warnings.append(f"{each.path.name} {other}.")
        else:
            warnings += out_of_date(each)
    return course, found, warnings


def _choose(notebooks: list[Notebook], course: Course) -> list[Notebook]:
    """Pick one version of each notebook that the course's report holds."""

    def preference(name: str, each: Notebook) -> tuple[bool, int, bool, float, bool]:
        # The course's own name, which a copy made by syncing never has. Failing that, the work.
        is_own, is_begun = each.path.stem == name, not each.is_untouched
        saved = each.path.stat().st_mtime if is_begun else 0
        return is_own and bool(each.work), len(each.work), is_begun, saved, is_own

    chosen = [
        max(versions, key=lambda each: preference(name, each))
        for name in (*course.practice, *course.notebooks)
        if (versions := [each for each in notebooks if name in each.names])
    ]
    return list(dict.fromkeys(chosen))


def _why_left_out(notebook: Notebook, chosen: list[Notebook], course: Course) -> list[str]:
    twins = [each for each in chosen if set(each.names) & set(notebook.names)]
    if other := elsewhere(notebook, course):
        reason = other
    elif twins:
        used = twins[0].work
        reason = f"is another version of {twins[0].path.name}, which was used"
        if differing := [k for k, text in notebook.work.items() if used.get(k, text) != text]:
            reason += f". They differ in {', '.join(differing)}"
        if only := [name for name in notebook.work if name not in used]:
            reason += f". Only the one left out has {', '.join(only)}: copy that across"
    elif notebook.names:
        return []  # an extension, which is reported only when it is named
    else:
        reason = "is not a notebook of the course. Name it to include it"
    return [f"{notebook.path.name} is left out: it {reason}."]
