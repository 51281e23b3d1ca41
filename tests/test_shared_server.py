"""A shared server has many cores, and limits the addresses that each process may reserve."""

import os
import subprocess
import sys

import pytest

from tests.report.making import code, save, text

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has this limit")

# Unless told otherwise, Typst and the allocator count the cores for themselves.
AS_WITH_128_CORES = """
import os, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4_000_000 * 1024,) * 2)
os.cpu_count = lambda: 128
import labkit.content
os.environ.setdefault("RAYON_NUM_THREADS", "128")
from labkit.commands.cli import main
sys.exit(main())
"""


def test_a_report_needs_under_4_gb_of_addresses(tmp_path):
    path = save(tmp_path / "work.ipynb", [text(r"$\int x^2$"), code("1")])
    variables = os.environ | {"MALLOC_ARENA_MAX": "1024"}
    variables.pop("RAYON_NUM_THREADS", None)
    command = [sys.executable, "-c", AS_WITH_128_CORES, "report", path, "--no-execute"]
    done = subprocess.run(command, capture_output=True, text=True, env=variables, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / "report.pdf").is_file()
