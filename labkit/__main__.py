"""`python -m labkit` needs labkit installed. `python labkit`, given this folder, installs it.

Every Python from 2.7 up must be able to read this file, so that an old one can say what is needed.
"""

import sys

OLDEST_PYTHON = (3, 11)
_TOO_OLD = "labkit: This is Python {0[0]}.{0[1]}. Install Python {1[0]}.{1[1]} or later.\n"

if sys.version_info < OLDEST_PYTHON:
    sys.stderr.write(_TOO_OLD.format(sys.version_info, OLDEST_PYTHON))
    raise SystemExit(2)

if __name__ == "__main__":
    if __package__:
        from labkit.commands.cli import main

        raise SystemExit(main())

    from pathlib import Path

    sys.path[0] = str(Path(__file__).resolve().parents[1])
    from labkit.commands import launcher

    raise SystemExit(launcher.main())
