"""Keep as text what only looks like Markdown or HTML, and would otherwise vanish."""

import re
from collections import Counter

from labkit.content.placeholders import Placeholders

# These need no closing tag. Any other tag that is unclosed and has no attribute may be prose.
_STAND_ALONE = (
    "br hr img wbr input col center div ul ol li dl dt dd table thead tbody tfoot tr td th"
)
_PAIRED = """a abbr address article aside audio b big blockquote canvas caption cite code colgroup
    del details dfn em embed fieldset figcaption figure font footer form h1 h2 h3 h4 h5 h6 header i
    iframe ins kbd label main mark nav object p pre q rp rt ruby s samp section small source span
    strike strong sub summary sup tt u var video html head body meta link"""
_ALONE, _KNOWN = set(_STAND_ALONE.split()), set(f"{_STAND_ALONE} {_PAIRED}".split())
_RAW_TEXT_ENDS = {
    "!--": "-->",
    **{name: f"</{name}" for name in ("script", "style", "svg", "math")},
}
_FLAG = r"open|hidden|checked|disabled|controls|autoplay|loop|muted|allowfullscreen|nowrap|border"
_ATTRIBUTE = rf"""[\s,]*(?:[\w:-]+\s*=\s*(?:"[^"<]*"|'[^'<]*'|[^\s<>"']+)|(?:{_FLAG})\b);?"""
_TAG = re.compile(rf"<(/?)([a-z][a-z0-9]*)\b((?>{_ATTRIBUTE})*)\s*/?>", re.IGNORECASE)
_OPENING = re.compile(r"(?<!(?<!\\)\\)<(!--|[!?/]|[A-Za-z][A-Za-z0-9]*)")
_AUTOLINK = re.compile(
    r"<(?:(?:https?|ftp|mailto):[^\s<>]+|[\w.+-]+@[\w.-]+)>|(?<=\]\()<[^<>\n]*\.\w+>\)"
)
_ADDRESS = r"<?(?:[a-z]+:|#|\.{0,2}/|www\.|[^()\n]{0,300}\.[a-z][a-z0-9]{1,4}\b)"
# As in E[X](1 - p), which would print as a link called X.
_NOT_A_LINK = re.compile(rf"(?<!!)(\[[^][]*\])\((?!{_ADDRESS})", re.IGNORECASE)
_DEFINITION = re.compile(
    rf"(?im)^([ \t>*+\d.)-]*)\[([^][]+)\]:(\s*{_ADDRESS}\S*(?=\s*$|\s+[\"']))?"
)
_TIMES = re.compile(r"(?<=[A-Za-z0-9)])\*\*?(?=[A-Za-z0-9(])")


def without_false_markup(source: str, placeholders: Placeholders) -> str:
    labels = Counter(re.findall(r"\[([^][]+)\]", source.lower()))

    def definition(line: re.Match[str]) -> str:
        """Markdown hides a line such as `[1]: …`, even if no link uses it."""
        is_used = line[3] and labels[line[2].lower()] > 1
        return line[0] if is_used else line[0].replace("]:", "]" + placeholders.replace(":"), 1)

    def products(paragraph: str) -> str:
        """Keep the stars in a*b*c, unless the paragraph uses stars for emphasis."""
        has_emphasis = re.search(r"\*\S|\S\*", _TIMES.sub(" ", paragraph))
        return (
            paragraph
            if has_emphasis
            else _TIMES.sub(lambda x: placeholders.replace(x[0]), paragraph)
        )

    source = _NOT_A_LINK.sub(lambda found: found[1] + placeholders.replace("("), source)
    source = _DEFINITION.sub(definition, _without_false_tags(source, placeholders))
    return "\n\n".join(map(products, source.split("\n\n")))


def _without_false_tags(source: str, placeholders: Placeholders) -> str:
    lower = source.lower()
    last_closed = {found[1]: found.start() for found in re.finditer(r"</(\w+)", lower)}
    last_end = {name: lower.rfind(end) for name, end in _RAW_TEXT_ENDS.items()}
    pieces, done, skip_to = [], 0, 0
    for opening in _OPENING.finditer(source):
        start, name = opening.start(), opening[1].lower()
        if start < skip_to or _AUTOLINK.match(source, start):
            continue
        if last_end.get(name, -1) >= opening.end():
            skip_to = lower.index(_RAW_TEXT_ENDS[name], opening.end()) + 1
            continue
        tag, end = _TAG.match(source, start), start + 1
        starts_paragraph = name == "p" and source[start - 1 : start] in ("", "\n", ">")
        is_whole = name in _ALONE or starts_paragraph or last_closed.get(name, -1) > start
        if tag is None or tag[2].lower() not in _KNOWN:
            placeholder = placeholders.replace("<")
        elif tag[1] or tag[3] or is_whole:
            continue
        else:
            advice = f"Close it with </{name}>, or if it is no tag, write `{tag[0]}` in backticks."
            placeholder, end = (
                placeholders.problem(tag[0], f"{tag[0]} is printed as typed. {advice}"),
                tag.end(),
            )
        pieces += [source[done:start], placeholder]
        done = skip_to = end
    return "".join([*pieces, source[done:]])
