"""Find code that could borrow the reference answers. Prose and comments are not code."""

import ast
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from labkit.course.model import CHECKS, Course
from labkit.execution.job import Job
from labkit.standing.files import statements_of_file, statements_of_source

# The ways there: through the engine, the wheel's files, or a copy of the course.
_ENGINE = r"labkit[./\\]+(authoring|checks|commands|course|data|execution|marking|standing)\b"
_STUDENTS_OWN = re.compile(r"labkit\.checks\.(check|hint|predict|provided|Hint|Result|Status)\b")


def reaches_the_references(job: Job, files: Mapping[str, Path], course: Course) -> str:
    """Quote the first module or path that leads to them, if there is one."""
    notebooks = "|".join(map(re.escape, course.paths))
    ways = [
        rf"(^|[/\\]){_ENGINE}",
        r"(^|[/\\])\.labkit([/\\]|$)",
        rf"(^|[./\\]){CHECKS}[./\\]+({notebooks})\b",
    ]
    steps = [step for _, source in job.cells for step in statements_of_source(source)]
    steps += [step for path in files.values() for step in statements_of_file(path)]
    is_own_module = any(Path(name).with_suffix("").parts[0] == CHECKS for name in files)
    for name, is_imported in (each for step in steps for each in _names(step.node)):
        if is_imported and name.partition(".")[0] == CHECKS and not is_own_module:
            return name
        if any(re.search(way, name) for way in ways) and not _STUDENTS_OWN.match(name):
            return name[:100]
    return ""


def _names(node: ast.AST) -> Iterator[tuple[str, bool]]:
    """Yield each dotted name and each text that may be a path, and whether it is imported."""
    match node:
        case ast.Import(aliases):
            yield from ((alias.name, True) for alias in aliases)
        case ast.ImportFrom(module, aliases):
            yield from ((f"{module}.{alias.name}", True) for alias in aliases)
        case ast.Attribute(ast.Name("labkit") | ast.Attribute(ast.Name("labkit"))):
            yield ast.unparse(node), False
        case ast.Constant(str(text)) if " " not in text or Path(text).is_absolute():
            yield text, False
        case ast.Call(ast.Name("print"), arguments):
            said = (each for each in arguments if not isinstance(each, ast.Constant))
            yield from (name for each in said for name in _names(each))
        case _:
            yield from (name for child in ast.iter_child_nodes(node) for name in _names(child))
