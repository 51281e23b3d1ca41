"""Join what one place in a report says to another: labels, figures, footnotes and citations."""

from pathlib import Path

from labkit.content.tree import Citation, Part, find
from labkit.report.references.footnotes import with_footnotes
from labkit.report.references.labels import with_links


def resolved(parts: tuple[Part, ...], folders: list[Path]) -> tuple[Part, ...]:
    """`folders` are where .bib files may be."""
    parts = with_links(with_footnotes(parts))
    if not any(find(Citation, parts)):
        return parts
    # Imported here so that only a report that cites something loads the BibTeX library.
    from labkit.report.references.citations import with_citations

    return with_citations(parts, folders)
