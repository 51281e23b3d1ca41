"""Set an entry in IEEE's style. Each field is printed, known to be needless, or warned of."""

import re
from collections.abc import Iterable
from urllib.parse import quote, unquote

from bibtexparser.middlewares.names import (
    parse_single_name_into_parts,
    split_multiple_persons_names,
)

from labkit.content.tree import PLAIN, Inline, Inlines, Problem, Style, Text, plain_text
from labkit.report.references.bibtex import Entry
from labkit.report.references.field_text import address, field_text, verbatim

# These describe a source, or someone's copy of it, and do not help a reader to find it.
_NEEDLESS = re.compile(
    r"abstract\w*|annot\w+|keywords?|file|pdf|langu\w+|langid\w*|copyright|rights|short\w+|sort\w+"
    r"|numpages|pagetotal|timestamp|owner|groups|key|ids?|bib\w+|ads\w+|added-at|date-\w+|issue_date"
    r"|(?:bdsk|mendeley)-.*|urldate|e?issn|pubstate|publisher|address|collection|affiliations?"
    r"|opt\w+|source|collaborator"
)
_ITALIC = Style(italic=True)
_WHOLE_WORKS = ("book", "mvbook", "booklet", "manual", "proceedings", "collection")
_KINDS = {"phdthesis": "Ph.D. dissertation", "mastersthesis": "Master’s thesis", "thesis": "Thesis"}
_KINDS |= {"techreport": "Tech. Rep.", "patent": "Patent", "unpublished": "unpublished"}
_IDENTIFIERS = {name: name.upper() for name in ("isbn", "lccn", "pmid", "pmcid")}
_IDENTIFIERS |= {"acmid": "ACM", "googlebooks": "Google Books"}
_ORDINALS = {"1": "1st", "2": "2nd", "3": "3rd", **{str(n): f"{n}th" for n in range(4, 21)}}
_MONTHS = "Jan. Feb. Mar. Apr. May Jun. Jul. Aug. Sep. Oct. Nov. Dec."
_MOST_AUTHORS = 6


def reference(key: str, entry: Entry) -> Inlines:
    left = _tidied(entry)

    def take(name: str, form: str = "{}", style: Style = PLAIN) -> Inlines:
        before, after = form.split("{}")
        words = field_text(left.pop(name, ""), style)
        return (Text(before), *words, Text(after)) if words else ()

    def people(name: str, form: str = "{}") -> Inlines:
        left[name] = _names(left.get(name, ""))
        return take(name, form)

    is_article = "journal" in left
    is_whole = entry.kind in _WHOLE_WORKS or (entry.kind == "inbook" and "booktitle" not in left)
    editors = people("editor", "{}, Eds." if " and " in left.get("editor", "") else "{}, Ed.")
    authors = people("author")
    pieces = [
        authors or editors,
        take("title", style=_ITALIC) if is_whole else take("title", "“{}”"),
        take("titleaddon"),
        take("journal", style=_ITALIC),
        take("booktitle", "in {}", _ITALIC),
        take("maintitle", style=_ITALIC),
        take("eventtitle"),
        take("venue"),
        editors if authors else (),
        people("translator", "{}, Trans."),
        take("edition", "{}" if " " in left["edition"] else "{} ed."),
        take("version", "version {}"),
        take("series"),
        take("type"),
        take("volume", "vol.\xa0{}"),
        take("number", "no.\xa0{}"),
        take("issue", "no.\xa0{}"),
        take("howpublished"),
        take("institution"),
        take("organization"),
        # A journal's name is enough to find it.
        () if is_article else _joined([take("address"), take("publisher")], ": "),
        take("date"),
        take("chapter", "ch.\xa0{}"),
        take("pages", "pp.\xa0{}" if re.search("[–,]", left["pages"]) else "p.\xa0{}"),
        take("eid", "Art. no.\xa0{}"),
    ]
    sentences = [_joined(pieces, ", "), take("note"), take("addendum")]
    sentences += [take(name, f"{label} {{}}") for name, label in _IDENTIFIERS.items()]
    body = _joined([*sentences, take("urldate", "Accessed {}")], ". ", end=".")
    places = _places(left, plain_text(body))
    advice = "Put what a reader needs in its note."
    warnings = [f"“{key}” has two {name} fields, and the first is used." for name in entry.repeated]
    warnings += [
        f"the field {name} of “{key}” is not printed. {advice}"
        for name, value in left.items()
        if value and not _NEEDLESS.fullmatch(name)
    ]
    if not (body or places):
        warnings.append(f"“{key}” has nothing to print. Give it an author and a title.")
    problems = (Problem("", warning) for warning in warnings)
    return (*_joined([body, _joined(places, ". ")], " "), *problems)


def surnames(entry: Entry, in_full: bool) -> Inlines:
    """Name the authors as a sentence would. A work that has none goes by its title."""
    typed = entry.fields.get("author") or entry.fields.get("editor", "")
    names = [_name(each)[1] for each in split_multiple_persons_names(typed)]
    return field_text(_listed(names, len(names) if in_full else 2) or entry.fields.get("title", ""))


def year(entry: Entry) -> Inlines:
    typed = entry.fields.get("year") or entry.fields.get("date", "n.d.")
    return field_text(re.sub(r"(-\d\d){1,2}$", "", typed))


def _tidied(entry: Entry) -> dict[str, str]:
    """Copy the fields, in the words that IEEE has for them."""
    fields = {"type": "", "edition": "", "pages": "", **entry.fields}
    fields["type"] = _KINDS.get(fields["type"] or entry.kind, fields["type"])
    fields["edition"] = _ORDINALS.get(fields["edition"], fields["edition"])
    fields["pages"] = re.sub(r"\s*[-–]+\s*", "–", fields["pages"])
    fields["date"] = _date(fields)
    if "subtitle" in fields:
        fields["title"] = f"{fields.get('title', '')}: {fields.pop('subtitle')}"
    # Some exporters say these twice.
    if fields["pages"] == fields.get("eid"):
        fields["pages"] = ""
    if fields.get("number") == f"arXiv:{fields.get('eprint')}":
        fields["number"] = ""
    return fields


def _places(left: dict[str, str], said: str) -> list[Inlines]:
    """Take out the preprint, the DOI and the address, and give those not `said` already."""
    eprint, doi, url = (verbatim(left.pop(name, "")) for name in ("eprint", "doi", "url"))
    archive, subject = left.pop("archiveprefix", ""), left.pop("primaryclass", "")
    doi = unquote(re.sub(r"(?i)^(?:https?://(?:dx\.)?doi\.org/|doi: ?)", "", doi))
    places: list[Inlines] = []
    if eprint and (archive.lower() == "arxiv" or re.fullmatch(r"\d{4}\.\d{4,5}(v\d+)?", eprint)):
        link = Style(link=f"https://arxiv.org/abs/{eprint}")
        places.append((Text(f"arXiv:{eprint}", link), Text(f" [{subject}]" if subject else "")))
        said += f" {link.link} http://arxiv.org/abs/{eprint}"
    elif eprint:
        places.append((Text(f"{archive or 'Eprint'}: "), address(eprint)))
    if doi:
        places.append((Text("doi:\xa0"), Text(doi, Style(link=f"https://doi.org/{quote(doi)}"))))
        said += f" https://doi.org/{doi} http://dx.doi.org/{doi}"
    if url and url not in re.split(r"[.,]?(?:\s|$)", said):
        places.append((Text("Available: "), address(url)))
    return places


def _date(left: dict[str, str]) -> str:
    """Take out the date's fields, and join them. Whatever is not understood stays as typed."""
    year, month, day, date = (left.pop(name, "") for name in ("year", "month", "day", "date"))
    if found := re.fullmatch(r"(\d{4})-(\d\d)(?:-(\d\d))?", date):
        year, month, day = found.groups("")
    for number, short in enumerate(_MONTHS.split(), 1):
        is_named = re.fullmatch(rf"(?i){short[:3]}[a-z]*\.?", month)
        if is_named or month.lstrip("0") == str(number):
            month = short
    return " ".join(filter(None, (month, day and f"{day.lstrip('0')},", year or date)))


def _names(typed: str) -> str:
    names = [" ".join(filter(None, _name(each))) for each in split_multiple_persons_names(typed)]
    return _listed(names, _MOST_AUTHORS)


def _name(typed: str) -> tuple[str, str, str]:
    """Return the initials, the surname and any "Jr.", as LaTeX."""
    # Biblatex also has the form `family=Berg, given=Jo, prefix=van der`.
    named = dict(re.findall(r"(\w+)\s*=\s*([^,]*)", typed))
    if "family" in named:
        given, suffix = named.get("given", "").split(), named.get("suffix", "")
        surname = f"{named.get('prefix', '')} {named['family']}".strip()
    elif typed.count(",") > 2:  # several people, with no "and" between them
        return "", typed, ""
    else:
        parts = parse_single_name_into_parts(typed, strict=False)
        given, surname, suffix = parts.first, " ".join(parts.von + parts.last), " ".join(parts.jr)
    words = re.split(r"[\s.]+", plain_text(field_text(" ".join(given))))
    return " ".join(map(_initials, filter(None, words))), surname, suffix


def _initials(word: str) -> str:
    if word.isupper() and word.isalpha() and len(word) <= 3:  # as in Google Scholar's "George EP"
        return " ".join(f"{letter}." for letter in word)
    return re.sub(r"(\w)[^-]*", r"\1.", word)


def _listed(names: list[str], most: int) -> str:
    if names[-1:] == ["others"] or len(names) > most:
        return f"{names[0]} et~al."
    if len(names) > 2:
        return f"{', '.join(names[:-1])}, and {names[-1]}"
    return " and ".join(names)


def _joined(pieces: Iterable[Inlines], separator: str, end: str = "") -> Inlines:
    line: list[Inline] = []

    def punctuate(mark: str) -> None:
        is_doubled = mark.startswith(".") and plain_text(tuple(line)).endswith((".", "?", "!"))
        line.append(Text(mark[1:] if is_doubled else mark))

    for piece in filter(None, pieces):
        if line:
            punctuate(separator)
        line += piece
    if line:
        punctuate(end)
    return tuple(item for item in line if item != Text(""))
