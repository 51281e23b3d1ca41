"""Find and read notebooks, whichever editor saved them."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from labkit.files import InputError, explain, files_under
from labkit.introspection.basis import as_basis
from labkit.kernel.choices import held_in, latest, shown_in
from labkit.notebook.cell import Cell
from labkit.notebook.model import Notebook
from labkit.notebook.output import Output
from labkit.widgets.snapshot import saved_panels

Json = dict[str, Any]

FORMAT = 1
MAX_NOTEBOOK_BYTES = 200 * 2**20
MAX_CELLS = 20_000
_FIGURE = re.compile(r"[0-9]+[a-z]?(\.[0-9]+){1,2}")
_MISSHAPEN = (AttributeError, LookupError, TypeError, ValueError, RecursionError)


def read_notebooks(paths: Iterable[Path]) -> tuple[list[Notebook], list[InputError]]:
    """Read files, and the notebooks directly inside folders, in order of name.

    One damaged file in a folder should not hide the others, so its error is returned beside them.
    """
    found: dict[Path, Notebook] = {}
    damaged = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist.")
        inside = sorted(path.glob("[!.]*.ipynb")) if path.is_dir() else [path]
        if not inside:
            raise InputError(f"There are no notebooks (.ipynb) in {path}.")
        for file in inside:
            try:
                found.setdefault(file.resolve(), read_notebook(file))
            except InputError as error:
                if file is path:
                    raise
                damaged.append(error)
    if not found:
        raise InputError(" ".join(map(str, damaged)) or "Name at least one notebook or folder.")
    return list(found.values()), damaged


def notebooks_under(folder: Path) -> list[Path]:
    """List the notebooks in a folder and its sub-folders, leaving out Jupyter's checkpoints."""
    return [path for path in files_under(folder).values() if path.suffix == ".ipynb"]


def read_notebook(path: Path) -> Notebook:
    """Read a notebook file, or raise InputError with the reason it cannot be read."""
    try:
        if not path.is_file():
            raise InputError(f"{path} is not a file.")
        _refuse_if_too_large(path.stat().st_size, path)
        return parse_notebook(path.read_bytes(), path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {explain(error)}") from error


def parse_notebook(content: bytes, path: Path) -> Notebook:
    """Turn the bytes of an nbformat 3 or 4 file into a Notebook."""
    _refuse_if_too_large(len(content), path)
    if not content.strip():
        raise InputError(f"{path} is empty.")
    try:
        # Given bytes, json detects UTF-16 and a byte-order mark by itself.
        return _notebook(json.loads(content), content, path)
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not a notebook saved as UTF-8 text.") from error
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path} is not a notebook, or is damaged: its JSON breaks at line {error.lineno}."
        ) from error
    except _MISSHAPEN as error:
        raise InputError(f"{path} is JSON, but is not laid out as a notebook.") from error


def parse_output(saved: Any) -> Output:
    try:
        own, kind = _stamp(saved), str(saved["output_type"])
        is_omitted = bool(own.get("omit"))
        message = str(saved.get("evalue", "")).strip().partition("\n")[0][:200]
        return Output(
            kind,
            _bundle(saved.get("data") or {}),
            _mapping(saved.get("metadata")),
            str(saved.get("name", "")),
            _joined(saved.get("text") or "\n".join(saved.get("traceback") or ())),
            f"{saved.get('ename', 'Error')}: {message}".rstrip(": ") if kind == "error" else "",
            caption="" if is_omitted else str(own.get("caption") or own.get("panels_of") or ""),
            settings=str(own.get("settings") or ""),
            problem=str(own.get("problem") or ""),
            exercise=str(own.get("exercise") or ""),
            status=str(own.get("status") or ""),
            omit=is_omitted,
            basis=as_basis(own.get("basis")),
            panels=tuple(saved_panels(saved)) if "panels" in own else (),
        )
    except _MISSHAPEN:
        return Output("damaged")


def _refuse_if_too_large(size: int, path: Path) -> None:
    if size > MAX_NOTEBOOK_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_NOTEBOOK_BYTES >> 20} MB a notebook.")


def _notebook(saved: Json, content: bytes, path: Path) -> Notebook:
    if "worksheets" in saved:
        # Imported here because it takes longer to load than most notebooks take to read.
        from nbformat import v3, v4

        saved = json.loads(json.dumps(v4.upgrade(v3.to_notebook_json(saved), 3, 0)))
    if not isinstance(saved["cells"], list):
        raise TypeError("cells")
    if len(saved["cells"]) > MAX_CELLS:
        raise InputError(f"{path} is over the limit of {MAX_CELLS} cells.")
    own, metadata = _stamp(saved), _mapping(saved.get("metadata"))
    version = own.get("format", FORMAT)
    if isinstance(version, int | float) and version > FORMAT:
        raise InputError(f"{path} is in format {version}, from a newer labkit. Upgrade labkit.")
    info, kernel = (_mapping(metadata.get(key)) for key in ("language_info", "kernelspec"))
    language = str(info.get("name") or kernel.get("language") or "python").lower()
    listed = own["cells"] if isinstance(own.get("cells"), list) else []
    return Notebook(
        path,
        content,
        tuple(_cell(number, cell) for number, cell in enumerate(saved["cells"], 1)),
        str(own.get("notebook", "")),
        str(own.get("course", "")),
        "python" if "python" in language else language,
        widgets_in(metadata),
        fingerprints=dict(str(each).rpartition(" ")[::2] for each in listed),
    )


def widgets_in(metadata: Json) -> Json:
    """Return the widgets saved with a notebook, by id. Colab saves them one level higher."""
    saved = _mapping(metadata.get("widgets"))
    states = _mapping(saved.get("application/vnd.jupyter.widget-state+json"))
    return _mapping(states.get("state", states))


def _cell(number: int, saved: Json) -> Cell:
    metadata, own = _mapping(saved.get("metadata")), _stamp(saved)
    tags, count = metadata.get("tags"), saved.get("execution_count")
    figures = own["figures"] if isinstance(own.get("figures"), list) else []
    return Cell(
        number,
        str(saved.get("cell_type", "raw")),
        _joined(saved.get("source")).replace("\r\n", "\n"),
        str(saved.get("id", "")),
        tuple(map(str, tags)) if isinstance(tags, list) else (),
        str(own.get("digest") or ""),
        str(own.get("answer") or ""),
        {name: _bundle(each) for name, each in _mapping(saved.get("attachments")).items()},
        tuple(map(parse_output, saved.get("outputs") or ())),
        count if isinstance(count, int) else 0,
        bool(_mapping(metadata.get("jupyter")).get("source_hidden")),
        figures=tuple(filter(_FIGURE.fullmatch, map(str, figures))),
        choices=latest(held_in(metadata), shown_in(saved.get("outputs") or ())),
    )


def _stamp(saved: Json) -> Json:
    """Return labkit's own metadata on a notebook, cell or output."""
    return _mapping(_mapping(saved.get("metadata")).get("labkit"))


def _bundle(saved: Json) -> Json:
    return {
        mime: _joined(value) if isinstance(value, list) and not mime.endswith("json") else value
        for mime, value in saved.items()
    }


def _joined(text: str | list[str] | None) -> str:
    # JSON can hold half of a surrogate pair, which no later step could encode.
    return "".join(text or "").encode("utf-8", "replace").decode("utf-8")


def _mapping(value: object) -> Json:
    return value if isinstance(value, dict) else {}
