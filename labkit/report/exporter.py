"""nbconvert exporters, which also put labkit in JupyterLab's export menu."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import nbformat
from nbconvert.exporters.exporter import Exporter
from nbconvert.writers.files import FilesWriter
from traitlets import default
from traitlets.config import Application

from labkit.files import InputError
from labkit.notebook.reading import parse_notebook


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
        # The nbconvert command saves the file itself, over anything. JupyterLab only downloads it.
        app = Application.instance() if Application.initialized() else None
        if not isinstance(writer := getattr(app, "writer", None), FilesWriter):
            return self._export(nb, resources, **kw)
        from labkit.report.write.seal import check_replaceable

        try:
            pdf, resources = self._export(nb, resources, **kw)
            folder = Path(writer.build_directory or resources["metadata"].get("path") or ".")
            check_replaceable(folder / f"{resources['unique_key']}.pdf")
        except InputError as error:
            raise SystemExit(str(error)) from error
        return pdf, resources

    def _export(
        self, nb: nbformat.NotebookNode, resources: Any, **kw: Any
    ) -> tuple[Any, dict[str, Any]]:
        # Imported here because JupyterLab loads every exporter merely to list it.
        from labkit.course.finding import course_for
        from labkit.report.pipeline import make_pdf

        processed, resources = super().from_notebook_node(nb, resources, **kw)
        about = resources["metadata"]
        path = Path(about.get("path") or ".") / f"{about['name']}.ipynb"
        content = nbformat.writes(nb).encode("utf-8", "replace")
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
