"""Move the look of a pandas Styler from its style sheet to its cells, where it is read."""

import re
from contextlib import suppress

from selectolax.lexbor import LexborHTMLParser, LexborNode, SelectolaxError

_ONE_CELL = re.compile(r"#[\w-]+")
_MAX_SEARCHES = 200  # each reads the whole table


def inlined(html: str) -> str:
    if '<table id="T_' not in html:
        return html
    page = LexborHTMLParser("<!doctype html><body>" + html)
    named = {f"#{node.id}": node for node in page.css("[id]")}
    rules = [
        (selector.strip(), rule.partition("{")[2])
        for sheet in page.css("style")
        for rule in sheet.text().split("}")
        for selector in rule.partition("{")[0].split(",")
        if selector.strip().startswith("#T_")
    ]
    # In order of precedence, since a later declaration wins.
    styles: dict[LexborNode, str] = {}
    for selector, style in rules:
        if node := named.get(selector):
            styles[node] = f"{styles.get(node, '')};{style}"
    for selector, style in [r for r in rules if not _ONE_CELL.fullmatch(r[0])][:_MAX_SEARCHES]:
        with suppress(SelectolaxError):
            for node in page.css(selector):
                styles[node] = f"{styles.get(node, '')};{style}"
    for node, style in styles.items():
        node.attrs["style"] = f"{style};{node.attributes.get('style') or ''}"
    for table in page.css('table[id^="T_"]'):
        table.attrs["class"] = "dataframe"  # JupyterLab aligns the two alike
    return page.html or ""
