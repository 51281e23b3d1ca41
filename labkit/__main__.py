"""`python -m labkit` needs labkit installed. `python labkit`, given this folder, installs it."""

import sys
from pathlib import Path

if __name__ == "__main__":
    if __package__:
        from labkit.commands.cli import main

        raise SystemExit(main())

    sys.path[0] = str(Path(__file__).resolve().parents[1])
    from labkit.commands import launcher

    raise SystemExit(launcher.main())
