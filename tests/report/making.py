"""Build small notebooks, and read a PDF report back."""

import base64
import io
import json
from dataclasses import dataclass

import PIL.Image
import pypdf

from labkit.report import write_report


def text(source, *tags, **more):
    return {"cell_type": "markdown", "metadata": {"tags": list(tags)}, "source": source} | more


def code(source, *outputs, tags=(), count=1):
    return {
        "cell_type": "code",
        "metadata": {"tags": list(tags)},
        "source": source,
        "execution_count": count,
        "outputs": list(outputs),
    }


def shown(data, **metadata):
    return {"output_type": "display_data", "data": data, "metadata": metadata}


def printed(words, name="stdout"):
    return {"output_type": "stream", "name": name, "text": words}


def picture(colour="red", size=(40, 30), kind="PNG", **options):
    stream = io.BytesIO()
    PIL.Image.new("RGB", size, colour).save(stream, kind, **options)
    return stream.getvalue()


def encoded(content):
    return base64.b64encode(content).decode()


def save(path, cells, **metadata):
    path.parent.mkdir(parents=True, exist_ok=True)
    notebook = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 4}
    path.write_text(json.dumps(notebook), encoding="utf-8")
    return path


@dataclass
class Pdf:
    reader: pypdf.PdfReader
    warnings: tuple = ()

    @property
    def text(self):
        """All the words, with single spaces and none of the invisible hints for breaking lines."""
        pages = " ".join(page.extract_text() for page in self.reader.pages)
        return " ".join(pages.replace("\u200b", "").replace("\u2060", "").split())

    @property
    def sources(self):
        """The text of the cells of each attached notebook."""
        return {
            file.alternative_name: [cell["source"] for cell in json.loads(file.content)["cells"]]
            for file in self.reader.attachment_list
        }

    @property
    def images(self):
        return [item.image.convert("RGB") for page in self.reader.pages for item in page.images]

    @property
    def descriptions(self):
        """The alternative text of each picture; for a typeset formula, its source."""
        found, stack = [], [self.reader.root_object["/StructTreeRoot"]]
        while stack:
            node = stack.pop().get_object()
            if isinstance(node, list):
                stack += reversed(node)
            elif isinstance(node, dict):
                found += [node["/Alt"]] if "/Alt" in node else []
                stack += [node["/K"]] if "/K" in node else []
        return found

    @property
    def bookmarks(self):
        def titles(outline):
            for entry in outline:
                yield from titles(entry) if isinstance(entry, list) else [entry.title]

        return list(titles(self.reader.outline))


def report(*paths, **options):
    made = write_report(paths, **options)
    return Pdf(pypdf.PdfReader(io.BytesIO(made.path.read_bytes())), made.warnings)


def report_of(folder, *cells, **options):
    return report(save(folder / "work.ipynb", list(cells)), **options)
