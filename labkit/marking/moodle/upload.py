"""Decide what goes up to Moodle: only what has changed here, and never over a teacher's change."""

import html
import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal

from labkit.content.delimiters import split_maths
from labkit.files import write_atomically
from labkit.files.digests import digest
from labkit.marking import migrations
from labkit.marking.marks import records
from labkit.marking.marks.gradebook import Gradebook, Row, as_number, number
from labkit.marking.moodle.matching import match
from labkit.marking.moodle.scale import grade_for, read_scale
from labkit.marking.moodle.worksheet import Participant, number_in, read_worksheet

GRADES, _SENT = "moodle-grades.csv", "sent.json"
_ZONE_STEP, _SLACK = timedelta(minutes=15), timedelta(minutes=1)
_WIDEST_ZONE = timedelta(hours=14)


@dataclass(frozen=True)
class Offer:
    """A row as it was once written for uploading, and Moodle's own row as it then stood.

    Whether it was uploaded is known only from a later worksheet, which makes it `received`.
    """

    grade: str
    words: str
    over: str
    received: bool = False

    def is_in(self, participant: Participant) -> bool:
        """Say whether Moodle holds just this, to as many decimal places as it shows."""
        is_same = _spelt(participant["grade"]) == _spelt(self.grade, participant.decimals)
        return is_same and _words(participant["comment"], is_html=False) == self.words

    def says_the_same(self, other: "Offer") -> bool:
        return (self.grade, self.words) == (other.grade, other.words)


@dataclass(frozen=True)
class Sent:
    """The offers to each participant that Moodle may be holding, oldest first."""

    offers: dict[str, list[Offer]]


@dataclass
class Upload:
    """`held` are the keys of students whose feedback must not go up."""

    rows: int = 0
    held: set[str] = field(default_factory=set)
    left_out: list[str] = field(default_factory=list)
    left_alone: list[str] = field(default_factory=list)
    irregular: list[str] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)
    corrections: list[str] = field(default_factory=list)

    def steps(self) -> list[str]:
        fresh = "download a fresh worksheet, and run labkit mark again with --worksheet"
        steps = []
        if self.corrections:
            steps.append(
                f"If you have uploaded anything since downloading this worksheet, first {fresh}. "
                f"Otherwise Moodle will skip, without a word: {', '.join(self.corrections[:10])}"
                f"{' and others' if len(self.corrections) > 10 else ''}."
            )
        if self.rows:
            steps.append(
                f"Choose “Upload grading worksheet”, and give it {GRADES}, which has {self.rows} "
                f"row{'s' if self.rows > 1 else ''}. Do not allow it to update records that were "
                "modified more recently. If the confirmation page leaves anyone out, cancel: get a "
                "fresh worksheet, with your profile's time zone set to the server's."
            )
        opening = "Only then" if self.rows else "No grade needs uploading. If feedback does,"
        steps.append(
            f"{opening} choose “Upload multiple feedback files in a zip”, and give it feedback.zip."
        )
        steps.append(f"Before any later upload, {fresh}.")
        return [f"{k}. {step}" for k, step in enumerate(steps, 1)]


def write_grades(book: Gradebook, send: Collection[str] = ()) -> Upload:
    """Write the rows to upload. Participants in `send` go up in spite of any doubt about Moodle."""
    migrations.recode_worksheet(book.folder.worksheet)
    sheet, sent = read_worksheet(book.folder.worksheet), _sent(book.folder)
    scale = read_scale(book.folder.path / "scheme.toml", sheet)
    matches = match(sheet, [row.student for row in book.rows])
    rows = {key: found for key, found in matches.items() if isinstance(found, list)}
    newer = _resubmitted(rows, book.cohort.saved)
    upload, changes = Upload(), []
    for row in book.rows:
        key, found = row.student.key, matches[row.student.key]
        upload.irregular += [f"{p}: {p['status']}" for p in rows.get(key, ()) if p.is_irregular]
        if isinstance(found, str) or row.left:
            reason = found if isinstance(found, str) else f"{len(row.left)} left to mark"
            upload.left_out.append(f"{row.student}: {reason}")
            upload.held.add(key)
            continue
        for each in found:
            comment = _comment(row, book.out_of) if sheet.has("comment") else ""
            grade = grade_for(row.total, book.out_of, each, scale)
            ours = Offer(grade, _words(comment), _state(each))
            offers = sent.offers.setdefault(each.number, [])
            # Once Moodle has one, a return to an earlier one could only be the teacher's doing.
            if held := [k for k, offer in enumerate(offers) if offer.is_in(each)]:
                offers[:] = [replace(offers[held[-1]], received=True), *offers[held[-1] + 1 :]]
            # Once it has been offered, it stays in the file for as long as nothing changes.
            is_insisted = each.number in send or offers[-1:] == [ours]
            if reason := _obstacle(each, ours, offers, key in newer, is_insisted):
                is_settled = reason == _difference(each, ours)
                (upload.left_alone if is_settled else upload.left_out).append(f"{each}: {reason}")
                upload.held.add(key)
                continue
            # Something else may have gone up since the download, and Moodle would keep that.
            if any(o.over == ours.over and not o.says_the_same(ours) for o in offers):
                upload.corrections.append(str(each))
            if not ours.is_in(each) or (held and not offers[0].says_the_same(ours)):
                if offers[-1:] != [ours]:
                    offers.append(ours)
                changes.append((each, ours.grade, comment))
        if len(found) > 1 and key in upload.held:
            upload.left_out.append(f"{row.student}: no feedback page, as it would go to them all")
    claimed = {each.row for found in rows.values() for each in found}
    upload.absent = [str(each) for each in sheet.participants if each.row not in claimed]
    upload.rows = len(changes)
    # The record first, so that a file which may be uploaded is never unknown to it.
    records.save(book.folder.records / _SENT, sent)
    write_atomically(book.folder.path / GRADES, sheet.filled(changes))
    return upload


def _obstacle(
    each: Participant, ours: Offer, offers: list[Offer], is_newer: bool, is_insisted: bool
) -> str:
    if each.is_locked and not ours.is_in(each):
        return "Moodle has locked the grade"
    if is_insisted:
        return ""
    if is_newer:
        return (
            "the submission is newer than the download. Download everything again, and if it "
            f"still seems so, add --send {each.number}"
        )
    is_blank = each["grade"] in ("", "-") and not each["comment"]
    is_never_graded = is_blank and not any(offer.received for offer in offers)
    if is_never_graded or any(o.is_in(each) for o in (ours, *offers)):
        return ""
    if offers and offers[-1].says_the_same(ours):
        return _difference(each, ours)
    return (
        f"changed both here and in Moodle: {_difference(each, ours)}. "
        f"To replace Moodle's grade and comment, add --send {each.number}"
    )


def _difference(each: Participant, ours: Offer) -> str:
    is_same = _words(each["comment"], is_html=False) == ours.words
    comment = "" if is_same else ", and another comment"
    return f"labkit has {ours.grade}, and Moodle has {each['grade'] or 'no grade'}{comment}"


def _spelt(grade: str, decimals: int = 2) -> str:
    if (points := as_number(grade)) is None:
        return grade
    return f"{Decimal(str(points)).quantize(Decimal(10) ** -decimals, ROUND_HALF_UP):.2f}"


def _comment(row: Row, out_of: float) -> str:
    lines = [f"Marks for the lab: {number(row.total)} out of {number(out_of)}."]
    commented = (mark for mark in row.marks.values() if mark.feedback)
    lines += [f"{m.item.title}: {_with_moodles_maths(m.feedback)}" for m in commented]
    return "".join(
        f"<p>{'<br>'.join(html.escape(line, quote=False).splitlines())}</p>" for line in lines
    )


def _with_moodles_maths(comment: str) -> str:
    """Moodle's MathJax filter takes no notice of single dollars."""
    parts = []
    for part in split_maths(comment):
        if isinstance(part, str):
            parts.append(part)
        else:
            tex = " ".join(part.tex.split())
            parts.append(rf"\[{tex}\]" if part.display else rf"\({tex}\)")
    return "".join(parts)


def _words(comment: str, *, is_html: bool = True) -> str:
    """A comment goes up as HTML and comes down as plain text, with its spaces changed."""
    text = html.unescape(re.sub(r"</?p>|<br>", "", comment)) if is_html else comment
    return "".join(migrations.format_1_comment(text).split())


def _state(each: Participant) -> str:
    return digest([each[column] for column in ("grade", "comment", "graded", "submitted")])


def has_offered(folder: records.Folder) -> bool:
    """Say whether any grade above zero may have gone up from this folder."""
    return any(as_number(o.grade) != 0 for offers in _sent(folder).offers.values() for o in offers)


def _sent(folder: records.Folder) -> Sent:
    if sent := records.load(folder.records / _SENT, Sent):
        return sent
    offers = {
        number_in(identifier): [Offer(_spelt(grade), _words(comment), "")]
        for identifier, grade, comment in migrations.format_1_offers(folder.path / GRADES)
    }
    return Sent(offers)


def _resubmitted(rows: dict[str, list[Participant]], saved: dict[str, str]) -> set[str]:
    """Find the students whose submission changed after the newest file of the download."""
    files = {key: datetime.fromisoformat(time) for key, time in saved.items()}
    times = {k: t for k, found in rows.items() if k in files and (t := found[0].submitted)}
    if not times:
        return set()
    # The files may be dated in another time zone. Nobody's submission is older than their files.
    zone = round(min(time - files[key] for key, time in times.items()) / _ZONE_STEP) * _ZONE_STEP
    zone = zone if abs(zone) <= _WIDEST_ZONE else timedelta()
    return {key for key, time in times.items() if time - zone > max(files.values()) + _SLACK}
