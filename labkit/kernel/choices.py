"""The saved form of a student's choices: settings, samples, kept pictures and predictions.

An output's stamp says which choice it shows. The extension copies that into the cell's metadata,
where clearing, restarting and reloading cannot reach it, and JupyterLab sends it back with each
run. Wherever two copies of a choice differ, the one with the later `time` holds.

extension/src/choices.ts reads stamps by the same rule.
"""

import time
from collections.abc import Iterable
from typing import Any, NamedTuple

Json = dict[str, Any]
# By a key such as "caption: A line.", the part of a stamp that the student chose.
Choices = dict[str, Json]

PICTURE, KEPT, PREDICTION = "caption", "panels_of", "prediction"
# The `time` of a default, which gives way to any choice, and of a stamp that has no time.
NOT_CHOSEN, LONG_AGO = 0, 1


class View(NamedTuple):
    """With the code, these fix a picture. The first release saved no seed."""

    settings: str
    seed: int | None


def key_of(kind: str, name: str, repeat: int = 0) -> str:
    """`repeat` counts the earlier figures of the same cell that have the same caption."""
    return f"{kind} {repeat}: {name}" if repeat else f"{kind}: {name}"


def choices_in(stamps: Iterable[Json]) -> Choices:
    """Read the choices that outputs show."""
    found = {}
    for stamp in stamps:
        chosen = _only(stamp, "settings", "seed", "was", "guess")
        if isinstance(panels := stamp.get("panels"), list):
            chosen["panels"] = [_only(panel, "settings", "seed") for panel in panels]
        for kind in (PICTURE, KEPT, PREDICTION):
            if kind in stamp and chosen:
                key = key_of(kind, stamp[kind], stamp.get("repeat", 0))
                found[key] = chosen | {"time": time_of(stamp)}
    return found


def held_in(metadata: object) -> Choices:
    """Read the choices in a cell's metadata."""
    held = _mapping(_mapping(_mapping(metadata).get("labkit")).get("choices"))
    return {key: choice for key, choice in held.items() if isinstance(choice, dict)}


def shown_in(outputs: Iterable[object]) -> Choices:
    """Read the choices in a cell's saved outputs."""
    metadata = (_mapping(_mapping(output).get("metadata")) for output in outputs)
    return choices_in(_mapping(each.get("labkit")) for each in metadata)


def latest(*copies: Choices) -> Choices:
    """Take the latest of each choice. Of two that are as late, take the last that is given."""
    found: Choices = {}
    for choices in copies:
        for key, choice in choices.items():
            if key not in found or time_of(choice) >= time_of(found[key]):
                found[key] = choice
    return found


def is_ahead(these: Choices, those: Choices) -> bool:
    """Say whether these hold a later version of any choice that those hold."""
    return any(time_of(these[key]) > time_of(those[key]) for key in these.keys() & those.keys())


def captions_in(choices: Choices) -> list[str]:
    """List the figures' captions, but for those that were later edited into another."""
    prefix = key_of(PICTURE, "")
    figures = {k.removeprefix(prefix): each for k, each in choices.items() if k.startswith(prefix)}
    return [
        caption
        for caption, choice in figures.items()
        if not any(
            other.get("was") == caption and time_of(other) > time_of(choice)
            for other in figures.values()
        )
    ]


def view_of(choice: object) -> View:
    settings, seed = (_mapping(choice).get(field) for field in View._fields)
    return View(str(settings or ""), abs(seed) if isinstance(seed, int) else None)


def kept_in(choice: Json) -> list[View]:
    panels = choice.get("panels")
    return [view_of(panel) for panel in panels] if isinstance(panels, list) else []


def time_of(choice: Json) -> int:
    saved = choice.get("time", LONG_AGO if choice else NOT_CHOSEN)
    return saved if isinstance(saved, int) else LONG_AGO


def time_after(before: int) -> int:
    """Give the time in milliseconds, or later if the last choice was made by a fast clock."""
    return max(time.time_ns() // 10**6, before + 1)


def _only(stamp: object, *fields: str) -> Json:
    return {field: value for field, value in _mapping(stamp).items() if field in fields}


def _mapping(value: object) -> Json:
    return value if isinstance(value, dict) else {}
