"""`predict`: take a student's prediction, keep it in the notebook, and say how it came out."""

import functools
from html import escape

from labkit.checks.catalogue import Catalogue
from labkit.checks.prediction import Prediction
from labkit.course.finding import current_course
from labkit.files import InputError
from labkit.kernel.display import NO_MATHS, Slot, button, handler, notice, row, show_controls
from labkit.kernel.session import session, stamp_of

_LONGEST = 500
_VERDICTS = {True: "As you predicted. ", False: "Not as you predicted. ", None: ""}


def predict(name: str) -> None:
    """Ask for the course's prediction of this name. It is never marked, or put in a report."""
    import ipywidgets

    slot = Slot()
    try:
        asked = Catalogue(current_course()).prediction(name)
    except (InputError, OSError) as error:
        slot.say(notice(str(error)), str(error))
        return
    now = session()
    saved = (stamp_of(output).get("guess") for output in now.saved_outputs("prediction", name))
    key = ("prediction", name)

    def take(guess: str) -> None:
        guess, complaint = " ".join(guess.split())[:_LONGEST], ""
        try:
            asked.came_true(guess or "0")
            now.memory[key] = guess
        except ValueError:
            complaint = f"“{guess}” is not a number. Type one such as 0.5 or 1e4."
        kept = now.memory.get(key, "")
        markup, text = _told(asked, kept) if kept else ("", "")
        slot.say(
            notice(complaint, "alert") + markup, complaint or text, prediction=name, guess=kept
        )

    before = now.memory[key] if key in now.memory else str(next(saved, "") or "")
    if asked.choices:
        label = ipywidgets.Label(asked.question).add_class("labkit-question")
        controls = [label, *(button(c, functools.partial(take, c)) for c in asked.choices)]
    else:
        box = ipywidgets.Text(
            before,
            description=asked.question,
            placeholder="a few words" if asked.answer is None else "a number",
            continuous_update=False,
            style={"description_width": "initial"},
            layout={"width": "600px" if asked.answer is None else "420px"},
        )
        box.observe(handler(lambda: take(box.value)), "value")
        controls = [box, button("Predict", lambda: take(box.value))]
    show_controls(row(*controls))
    take(before)


def _told(asked: Prediction, guess: str) -> tuple[str, str]:
    outcome = f"{_VERDICTS[asked.came_true(guess)]}{asked.outcome}"
    markup = (
        f'<details class="{NO_MATHS}" style="max-width:50em"><summary style="cursor:pointer">'
        f"You predicted: <b>{escape(guess)}</b>. Try it below, then open this: "
        f"<u>How did it come out?</u></summary><p>{escape(outcome)}</p></details>"
    )
    return markup, f"You predicted: {guess}."
