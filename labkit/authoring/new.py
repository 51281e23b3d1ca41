"""`labkit new`: write a small course that works as it stands."""

import re
from pathlib import Path

from labkit.authoring.build import build
from labkit.authoring.student_edition import KERNEL
from labkit.course.model import CHECKS, MASTERS, SETTINGS, as_saved
from labkit.course.settings import read_course
from labkit.files import InputError, files_under, write_atomically
from labkit.files.text import read_toml


def new_course(folder: Path) -> list[Path]:
    """Write the starter course, named after its folder, and build it. Return the files to edit."""
    if folder.exists() and (not folder.is_dir() or files_under(folder)):
        raise InputError(f"{folder} is there already. Give the name of a new or empty folder.")
    name = re.sub(r"[^A-Za-z0-9_]+", "-", folder.resolve().name).strip("-_")[:60] or "course"
    starter = read_toml(Path(__file__).with_name("starter.toml"))[0]
    cells = [_cell(number, cell) for number, cell in enumerate(starter["cells"], 1)]
    master = {
        "cells": cells,
        "metadata": {"kernelspec": KERNEL},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    files = {
        folder / SETTINGS: starter["settings"].replace("my-course", name).encode(),
        folder / MASTERS / f"{starter['notebook']}.ipynb": as_saved(master),
        folder / CHECKS / f"{starter['notebook']}.py": starter["checks"].encode(),
    }
    for path, content in files.items():
        write_atomically(path, content)
    build(read_course(folder))
    return list(files)


def _cell(number: int, given: dict[str, str]) -> dict[str, object]:
    source = given.get("code") or given["text"]
    cell = {"id": f"starter-{number}", "metadata": {"tags": [given["tag"]]}, "source": source}
    if "code" in given:
        return {**cell, "cell_type": "code", "execution_count": None, "outputs": []}
    return {**cell, "cell_type": "markdown"}
