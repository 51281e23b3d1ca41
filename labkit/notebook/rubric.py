"""The rubric that a lecturer may write under a model answer."""

import re

_HEADING = re.compile(
    r"^[ \t]*(?:[#*][ \t#*]*Rubric\b|Rubric(?=[.:* \t]*$))[.:* \t]*", re.MULTILINE | re.IGNORECASE
)
_ITEM = re.compile(r"[-*]\s+([-+−]?\d{1,3}(?:\.\d{1,2})?):?\s+(\S.*)", re.DOTALL)


def without_rubric(answer: str) -> str:
    return _HEADING.split(answer, 1)[0].rstrip()


def rubric_in(answer: str) -> list[tuple[float, str]]:
    """Return each item's points and comment, or raise ValueError to say which is malformed."""
    listed = "".join(_HEADING.split(answer, 1)[1:]).strip()
    items = []
    for line in re.split(r"\n\s*(?=[-*]\s)", listed) if listed else ():
        if not (match := _ITEM.fullmatch(line)):
            raise ValueError(
                f"the rubric's line “{line[:30]}” should be like: - +1 Finds the sign."
            )
        items.append((float(match[1].replace("−", "-")), " ".join(match[2].split())))
    return items


def check_rubric(items: list[tuple[float, str]]) -> None:
    """Raise ValueError if an item could never count for what it says."""
    credit = round(sum(points for points, _ in items if points > 0), 2)
    for points, text in items:
        if items.count((points, text)) > 1:
            raise ValueError(f"the rubric has “{text[:30]}” twice.")
        if 0 < credit < -points:
            raise ValueError(
                f"the rubric's “{text[:30]}” takes off more than the {credit:g} that its credits "
                "give. A mark starts from 0, unless every item is a deduction."
            )
