"""`python tests` installs what the tests need, and passes its arguments to pytest."""

import os
import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).resolve().parents[1])
    from labkit.commands.launcher import launch

    os.chdir(sys.path[0])
    raise SystemExit(launch("pytest", group="dev"))
