"""Join what one place in a report says to another: labels, figures, footnotes and citations."""

from pathlib import Path

from labkit.content.tree import Part
from labkit.report.references.citations import with_citations
from labkit.report.references.footnotes import with_footnotes
from labkit.report.references.labels import with_links


def resolved(parts: tuple[Part, ...], folders: list[Path]) -> tuple[Part, ...]:
    """`folders` are where .bib files may be."""
    return with_links(with_citations(with_footnotes(parts), folders))
