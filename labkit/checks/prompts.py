"""`predict`: take a student's prediction, keep it in the notebook, and say how it came out."""

import functools
from html import escape

from labkit.checks.catalogue import Catalogue
from labkit.checks.prediction import Prediction
from labkit.course.finding import current_course
from labkit.files import InputError
from labkit.kernel.choices import PREDICTION, key_of, time_after, time_of
from labkit.kernel.controls import button, handler, row, show_controls
from labkit.kernel.display import NO_MATHS, notice, without_extension
from labkit.kernel.session import session

_LONGEST = 500
_AT_RISK = "In this editor your prediction is safe only in this output. Do not clear it."
_VERDICTS = {True: "As you predicted. ", False: "Not as you predicted. ", None: ""}


def predict(name: str) -> None:
    """Ask for the course's prediction of this name. It is never marked, or put in a report."""
    import ipywidgets

    slot = session().slot(f"prediction {name}")
    try:
        asked = Catalogue(current_course()).prediction(name)
    except (InputError, OSError) as error:
        slot.say(notice(str(error)), str(error))
        return
    before = session().chosen().get(key_of(PREDICTION, name), {})
    kept, time = "", time_of(before)

    def take(guess: str, *, is_new: bool = True) -> None:
        nonlocal kept, time
        guess, complaint = " ".join(guess.split())[:_LONGEST], ""
        try:
            asked.came_true(guess or "0")
            kept, time = guess, time_after(time) if is_new else time
        except ValueError:
            complaint = f"“{guess}” is not a number. Type one such as 0.5 or 1e4."
        markup, text = _told(asked, kept) if kept else ("", "")
        markup = notice(complaint, "alert") + markup + (without_extension(_AT_RISK) if kept else "")
        slot.say(markup, complaint or text, prediction=name, guess=kept, time=time)

    guessed = str(before.get("guess") or "")
    if asked.choices:
        label = ipywidgets.Label(asked.question).add_class("labkit-question")
        controls = [label, *(button(c, functools.partial(take, c)) for c in asked.choices)]
    else:
        box = ipywidgets.Text(
            guessed,
            description=asked.question,
            placeholder="a few words" if asked.answer is None else "a number",
            continuous_update=False,
            style={"description_width": "initial"},
            layout={"width": "600px" if asked.answer is None else "420px"},
        )
        box.observe(handler(lambda: take(box.value)), "value")
        controls = [box, button("Predict", lambda: take(box.value))]
    show_controls(row(*controls))
    take(guessed, is_new=False)


def _told(asked: Prediction, guess: str) -> tuple[str, str]:
    outcome = f"{_VERDICTS[asked.came_true(guess)]}{asked.outcome}"
    markup = (
        f'<details class="{NO_MATHS}" style="max-width:50em"><summary style="cursor:pointer">'
        f"You predicted: <b>{escape(guess)}</b>. Try it below, then open this: "
        f"<u>How did it come out?</u></summary><p>{escape(outcome)}</p></details>"
    )
    return markup, f"You predicted: {guess}."
