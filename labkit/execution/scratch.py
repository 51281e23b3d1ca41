"""A folder to run a notebook in, so that whatever it writes replaces nothing of the student's."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory


@contextmanager
def scratch_copy(files: Mapping[str, Path]) -> Iterator[tuple[Path, Path]]:
    """Copy files, named as the notebook sees them. Give the copy's top, and the folder to run in.

    The two differ when a name begins with `../`.
    """
    depth = max((name.count("../") for name in files), default=0)
    with TemporaryDirectory(prefix="labkit-", ignore_cleanup_errors=True) as top:
        home = Path(top, *["lab"] * depth)
        home.mkdir(parents=True, exist_ok=True)
        for name, source in files.items():
            # Two names may clash, as `a` and `a/b` do. The code then says what it lacks.
            with suppress(FileExistsError, IsADirectoryError, NotADirectoryError):
                (home / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, home / name)
        yield Path(top), home
