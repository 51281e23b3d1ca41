"""What the package declares, and which way its imports point."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
import yaml

from labkit.files import files_under
from tests.masters import COURSE, EXERCISES, ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
# Each may import only those before it. The helper is the modules directly in labkit/.
LAYERS = [
    *("introspection", "kernel", "helper", "files", "notebook", "course", "checks", "execution"),
    *("standing", "authoring", "content", "report", "marking", "commands"),
]
SOURCES = list((ROOT / "labkit").rglob("*.py"))


def imports(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer(name):
    return LAYERS.index(name if name in LAYERS else "helper")  # widgets/ is a part of it


def canonical(name):
    return name.lower().replace("_", "-")


def test_conda_installs_what_pip_does():
    python, *conda, _, pip = yaml.safe_load((ROOT / "environment.yml").read_bytes())["dependencies"]
    listed = [canonical(item).replace("matplotlib-base", "matplotlib") for item in conda]
    everywhere = [item for item in PROJECT["dependencies"] if ";" not in item]
    assert sorted(listed + pip["pip"]) == sorted([".", *everywhere])
    assert python.startswith(f"python{PROJECT['requires-python']}")


def test_every_package_that_is_imported_is_declared():
    requirements = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["editable"]
    declared = {re.match(r"[\w-]+", item)[0] for item in requirements}
    imported = {name.partition(".")[0] for path in SOURCES for name in imports(path)}
    # Each computer installs only one of the two JavaScript engines.
    engines = {"py_mini_racer": ["mini-racer"], "quickjs": ["quickjs-ng"]}
    providers = engines | dict(packages_distributions())
    for name in imported - sys.stdlib_module_names - {"labkit"}:
        assert declared & set(map(canonical, providers[name])), name


def test_imports_point_one_way():
    for path in SOURCES:
        top = path.relative_to(ROOT / "labkit").parts[0].removesuffix(".py")
        if top not in ("__init__", "__main__"):
            used = {layer(name.split(".")[1]) for name in imports(path) if name[:7] == "labkit."}
            assert max(used, default=0) <= layer(top), path


def test_the_engine_names_nothing_of_the_built_in_course():
    # Exercises with one-word names, such as `shuffle`, are ordinary words too.
    names = [*COURSE.paths, *(name for name in EXERCISES if "_" in name)]
    pattern = re.compile(rf"(?i)3f3|crsid|college|cambridge|tripos|\b({'|'.join(names)})\b")
    folders = (ROOT / "labkit", ROOT / "report_template")
    for path in (path for folder in folders for path in files_under(folder).values()):
        assert not pattern.findall(path.read_text(encoding="utf-8")), path


@pytest.mark.parametrize(
    ("statement", "unwanted"),
    [
        (
            "import labkit.commands.cli",
            {"numpy", "labkit.checks", "labkit.report", "labkit.marking"},
        ),
        (
            "from labkit import check, explore, hint, ksdensity, plots",
            {"scipy.stats", "labkit.report", "labkit.marking"},
        ),
    ],
)
def test_nothing_heavy_loads_before_it_is_needed(statement, unwanted):
    script = f"{statement}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "labkit" in loaded
    assert not unwanted & set(loaded)
