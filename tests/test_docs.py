"""The manual's commands and examples work, and what it points to exists."""

import inspect
import re
import shlex
import sys
from importlib import import_module

import pytest

import labkit
from labkit.commands.cli import main
from tests.masters import COURSE, ROOT
from tests.screen import notebook_screen

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)


def anchors(text):
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")])
def test_commands_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^\$ (.*)", "".join(blocks(page, "console")), re.MULTILINE)
    assert commands
    for command in commands:
        program, *arguments = shlex.split(command, comments=True)
        assert program == "labkit"
        if arguments[0] == "mark" and sys.platform != "linux":
            arguments.append("--no-isolation")
        # The student edition is unanswered, and `check` says so with its exit code.
        assert main(arguments) == (arguments[0] == "check"), command


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with notebook_screen() as screen:
        exec("\n".join(blocks(page, "python")), {})
        assert screen.errors == ""


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", PAGES[page])
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = (ROOT / page).parent / file if file else ROOT / page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target.read_text(encoding="utf-8")), anchor


def test_the_readme_lists_every_page():
    assert all(f"({page})" in PAGES["README.md"] for page in PAGES if page != "README.md")


def test_the_reference_gives_every_public_function_with_its_arguments():
    core = [
        import_module(f"labkit.{name}") for name in ("histograms", "plots", "sampling", "tails")
    ]
    for module in (labkit, *core):
        for function in filter(inspect.isfunction, (getattr(module, x) for x in module.__all__)):
            given = re.search(rf"[`.]{function.__name__}\(([^`]*)\)`", PAGES["docs/reference.md"])
            listed = re.findall(r"(?:^|, )\**(\w+)", given[1])
            real = [x for x in inspect.signature(function).parameters if x != "ax"]
            assert listed == real, function.__name__


def test_the_map_of_the_handout_names_only_tasks_that_exist():
    tasks = {(t.label, t.long) for each in COURSE.handed_out.values() for t in each.tasks.values()}
    rows = re.findall(r"\| (\d\.\d+)( \(long\))? \|", PAGES["docs/handout.md"])
    assert rows and {(label, bool(long)) for label, long in rows} <= tasks
