"""`python tests` installs what the tests need, and passes its arguments to pytest."""

import os
import runpy
import sys

if __name__ == "__main__":
    os.chdir(os.path.dirname(os.path.dirname(os.path.realpath(__file__))))  # noqa: PTH120
    runpy.run_path("labkit/__main__.py")  # this stops an old Python, which may have no pathlib
    sys.path[0] = os.getcwd()  # noqa: PTH109
    from labkit.commands.launcher import launch

    raise SystemExit(launch("pytest", group="dev"))
