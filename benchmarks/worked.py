"""The masters of the default edition, run and as plain JSON."""

import nbformat
from nbclient import NotebookClient

from tests.masters import COURSE, MASTERS


def executed() -> dict[str, nbformat.NotebookNode]:
    return {
        name: NotebookClient(nbformat.read(MASTERS[name], 4), record_timing=False).execute()
        for name in COURSE.notebooks
    }
