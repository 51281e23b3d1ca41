"""`cover`: the details that a student gives for the title block."""

from html import escape

from labkit.course.finding import current_course
from labkit.files import InputError
from labkit.kernel.display import NO_MATHS, Slot, notice


def cover(*details: str, **named: str) -> None:
    """Give the details for the title block of your report, as the course's cover cell asks.

    The report reads them from this call in the saved notebook, so type each one as plain text
    in quotes, and save.
    """
    try:
        fields = current_course().cover
    except InputError as error:
        Slot().say(notice(str(error)), str(error))
        return
    typed = {
        k: str(v).strip() for k, v in (dict(zip(fields, details, strict=False)) | named).items()
    }
    given = [typed[field] for field in fields if typed.get(field)]
    lines = [f"Your report will be headed: {', '.join(given)}."] if given else []
    if missing := [label for field, label in fields.items() if not typed.get(field)]:
        lines.append(f"Type your {', '.join(missing)} between the quotes and run this cell again.")
    else:
        lines.append("Save this notebook to keep these details.")
    if extra := [*map(repr, details[len(fields) :]), *(k for k in named if k not in fields)]:
        lines.append(
            f"The cover has no place for {', '.join(extra)}. It takes {', '.join(fields)}."
        )
    text = " ".join(lines)
    Slot().say(f'<div class="{NO_MATHS}">{escape(text)}</div>', text)
