"""What the package declares, and which way its imports point."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
import yaml

from tests.masters import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
MAY_IMPORT = {
    "course": set(),
    "core": set(),
    "checks": {"core", "course"},
    "report": {"core", "course", "checks"},
    "marking": {"core", "course", "checks", "report"},
    "cli": {"core", "course", "checks", "report", "marking"},
}
SOURCES = list((ROOT / "labkit").rglob("*.py"))


def imports(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer(name):
    return name if name in MAY_IMPORT else "core"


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
    providers = packages_distributions()
    for name in imported - sys.stdlib_module_names - {"labkit"}:
        assert declared & set(map(canonical, providers[name])), name


def test_imports_point_one_way():
    for path in SOURCES:
        top = path.relative_to(ROOT / "labkit").parts[0].removesuffix(".py")
        if top not in ("__init__", "__main__"):
            used = {layer(name.split(".")[1]) for name in imports(path) if name[:7] == "labkit."}
            assert used - {layer(top)} <= MAY_IMPORT[layer(top)], path


@pytest.mark.parametrize(
    ("statement", "unwanted"),
    [
        ("import labkit.cli", {"numpy", "labkit.checks", "labkit.report", "labkit.marking"}),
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
