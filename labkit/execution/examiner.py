"""The process that holds a course's checks, and judges the evidence from students' processes.

Checks are code, and those in a student's own folder are trusted no more than their notebooks. So
the command itself never loads them, and what comes back is plain data.
"""

import json
import threading
from typing import IO, Any

from labkit.checks.catalogue import Catalogue
from labkit.checks.diagnosis.repair import is_unexplained
from labkit.checks.evidence import OBSTACLE, BadEvidence, decode, plain_text
from labkit.checks.examination import judge, unreadable
from labkit.checks.verdict import Result, Status
from labkit.execution.job import Event, Receive, read_events, write_event
from labkit.files import InputError

_SECONDS_TO_REPLY = 120


class Examiner:
    """Our end of the pipes to that process. Threads take turns."""

    def __init__(self, questions: IO[bytes], receive: Receive) -> None:
        self._questions, self._receive, self._turn = questions, receive, threading.Lock()

    def exercises(self, notebook: str) -> dict[str, bool]:
        """Name a notebook's exercises, and say of each whether it is only for practice."""
        return dict(self._ask(Event("list", exercise=notebook)))

    def verdict(self, probed: Event) -> tuple[Result, bool]:
        """Judge some evidence. Also say whether it is worth seeking the cause of a failure."""
        status, message, diagnosis, is_puzzling = self._ask(probed)
        return Result(Status(status), plain_text(message), plain_text(diagnosis)), is_puzzling

    def _ask(self, question: Event) -> Any:
        try:
            with self._turn:
                write_event(self._questions, question)
                event = self._receive(_SECONDS_TO_REPLY)
            said = json.loads(event.body if event else b"")
        except (OSError, ValueError) as error:
            raise InputError("The course's checks hung or crashed.") from error
        if "fault" in said:
            raise InputError(plain_text(said["fault"]))
        return said["reply"]


def be_examiner(exercises: Catalogue, questions: IO[bytes], replies: IO[bytes]) -> None:
    for question in read_events(questions):
        try:
            said = {"reply": _reply(exercises, question)}
        except InputError as error:
            said = {"fault": str(error)}
        write_event(replies, Event("reply", body=json.dumps(said).encode()))


def _reply(exercises: Catalogue, question: Event) -> Any:
    if question.kind == "list":
        return {each.name: each.practice for each in exercises.of(question.exercise)}
    exercise = exercises[question.exercise]
    try:
        evidence = decode(question.body)
        result = judge(exercise, evidence)
        if not result and OBSTACLE in evidence.remarks:
            result = Result(Status.ERROR, evidence.remarks[OBSTACLE], OBSTACLE)
    except BadEvidence as error:
        result = unreadable(error)
    return [result.status, result.message, result.diagnosis, is_unexplained(exercise, result)]
