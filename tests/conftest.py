import re

import pytest

from labkit.execution.limits import Limits
from labkit.execution.runner import Runner
from labkit.execution.sandbox.confinement import why_unavailable
from tests.masters import COURSE

# Whatever drives a browser, pandoc or many commands, or repeats a long trial many times.
SLOW = re.compile(
    r"^tests/browser/|test_(own_course|one_path|editable|compiled_latex|styles)\.py"
    r"|test_(a_mutant_|a_master_passes|commands_run|the_whole_routine|any_frame_after_any)"
    r"|test_(a_change_that_defines|it_installs_once|the_real_masters_give|a_stopped_run)"
    r"|test_(a_run_of_mark_killed|the_guide_alone|absurd_values|no_width_of_table)"
)


def pytest_itemcollected(item):
    if SLOW.search(item.nodeid):
        item.add_marker("slow")


@pytest.fixture(scope="session")
def runner():
    """One runner for all the tests, isolated wherever that is possible."""
    with Runner(COURSE, Limits(megabytes=500, isolated=not why_unavailable())) as shared:
        yield shared
