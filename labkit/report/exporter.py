"""nbconvert exporters, which also put labkit in JupyterLab's export menu."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import nbformat
from nbconvert.exporters.exporter import Exporter
from traitlets import default

from labkit.files import InputError
from labkit.notebook.model import Notebook
from labkit.notebook.reading import parse_notebook, read_notebook


class ReportExporter(Exporter):
    """The short report of one notebook, as a PDF."""

    export_from_notebook = "Lab report (PDF)"
    output_mimetype = "application/pdf"
    long = False

    @default("file_extension")
    def _pdf(self) -> str:
        return ".pdf"

    def from_notebook_node(
        self, nb: nbformat.NotebookNode, resources: Any = None, **kw: Any
    ) -> tuple[Any, dict[str, Any]]:
        # Imported here because JupyterLab loads every exporter merely to list it.
        from labkit.course.finding import course_for
        from labkit.report.pipeline import make_pdf

        processed, resources = super().from_notebook_node(nb, resources, **kw)
        about = resources["metadata"]
        path = Path(about.get("path") or ".") / f"{about['name']}.ipynb"
        content = nbformat.writes(nb).encode("utf-8", "replace")
        with suppress(InputError):
            if _texts(saved := read_notebook(path)) == _texts(parse_notebook(content, path)):
                content = saved.content
        notebook = parse_notebook(nbformat.writes(processed).encode("utf-8", "replace"), path)
        course, sources = course_for([replace(notebook, content=content)], None)
        pdf, warnings = make_pdf(sources, course, long=self.long, execute=None)
        for warning in warnings:
            self.log.warning("%s", warning)
        return pdf, resources


class LongReportExporter(ReportExporter):
    """The long report of one notebook, as a PDF."""

    export_from_notebook = "Long lab report (PDF)"
    long = True


def _texts(notebook: Notebook) -> list[tuple[str, object]]:
    return [(cell.source, cell.outputs) for cell in notebook.cells]
