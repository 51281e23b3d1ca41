"""Decide what goes up to Moodle: only what has changed here, and never over a teacher's change.

Only grades go up in the worksheet. Where attempts reopen by themselves, Moodle would put a comment
on the next attempt and leave the gradebook blank, and the worksheet does not show that setting.
"""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from labkit.files import write_atomically
from labkit.files.digests import digest
from labkit.marking import migrations
from labkit.marking.marks import records
from labkit.marking.marks.gradebook import Gradebook, as_number, number
from labkit.marking.moodle.dates import doubts_about_dates
from labkit.marking.moodle.matching import match
from labkit.marking.moodle.scale import grade_for, read_scale
from labkit.marking.moodle.worksheet import Participant, number_in, read_worksheet

GRADES, _SENT = "moodle-grades.csv", "sent.json"
_MOST_NAMES = 10


@dataclass(frozen=True)
class Offer:
    """A grade that was written for uploading.

    `over` is a digest of Moodle's row as it then stood, and `worksheet` of all the rows. Whether
    it was uploaded is known only from a later worksheet, which makes it `received`.
    """

    grade: str
    over: str
    received: bool = False
    worksheet: str = ""
    forced: bool = False

    def repeats(self, other: "Offer") -> bool:
        return (self.grade, self.over) == (other.grade, other.over)


@dataclass(frozen=True)
class Sent:
    """The offers to each participant that Moodle may be holding, oldest first."""

    offers: dict[str, list[Offer]]


@dataclass
class Upload:
    """`held` are the keys of students whose feedback must not go up."""

    grades: list[tuple[Participant, str]] = field(default_factory=list)
    held: set[str] = field(default_factory=set)
    left_out: list[str] = field(default_factory=list)
    left_alone: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    irregular: list[str] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)
    corrections: list[Participant] = field(default_factory=list)

    def steps(self) -> list[str]:
        fresh = "download a fresh worksheet, and run labkit mark again with --worksheet"
        steps = []
        if self.corrections:
            steps.append(
                f"If you have uploaded anything since downloading this worksheet, first {fresh}. "
                f"Otherwise Moodle will skip, without a word: {_names(self.corrections)}."
            )
        if rows := len(self.grades):
            steps.append(
                f"Choose “Upload grading worksheet”, and give it {GRADES}, which has {rows} "
                f"row{'s' if rows > 1 else ''}. Do not allow it to update records that were "
                "modified more recently. If the confirmation page leaves out a grade above 0, "
                "cancel: get a fresh worksheet, with your profile's time zone set to the server's."
            )
        if zeros := [each for each, grade in self.grades if as_number(grade) == 0]:
            steps.append(f"If Moodle skipped a grade of 0, type it there: {_names(zeros)}.")
        opening = "Only then" if self.grades else "No grade needs uploading. If feedback does,"
        steps.append(
            f"{opening} choose “Upload feedback files in a zip”, and give it feedback.zip."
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
    doubts = doubts_about_dates(rows, book.cohort.saved)
    worksheet = digest([_state(each) for each in sheet.participants])
    upload = Upload(warnings=[_reopened(each) for each in sheet.participants if each.is_reopened])
    for row in book.rows:
        key, found = row.student.key, matches[row.student.key]
        upload.irregular += [f"{p}: {p['status']}" for p in rows.get(key, ()) if p.is_irregular]
        if isinstance(found, str) or row.left:
            reason = found if isinstance(found, str) else f"{len(row.left)} left to mark"
            upload.left_out.append(f"{row.student}: {reason}")
            upload.held.add(key)
            continue
        for each in found:
            grade = grade_for(row.total, book.out_of, each, scale)
            ours = Offer(grade, _state(each), worksheet=worksheet, forced=each.number in send)
            offers = sent.offers[each.number] = _updated(sent.offers.get(each.number, []), each)
            if _is_a_skipped_zero(each, ours, offers):
                upload.warnings.append(
                    f"{each}: the grade of 0 has not arrived. If you have uploaded it, Moodle "
                    "skipped it: type it there"
                )
            if migrations.total_in_comment(each["comment"]) not in ("", number(row.total)):
                upload.warnings.append(f"{each}: the comment there gives an earlier total. Edit it")
            if not _decide(each, ours, offers, doubts.get(key, ""), upload):
                upload.held.add(key)
        if len(found) > 1 and key in upload.held:
            upload.left_out.append(f"{row.student}: no feedback page, as it would go to them all")
    claimed = {each.row for found in rows.values() for each in found}
    upload.absent = [str(each) for each in sheet.participants if each.row not in claimed]
    # The record first, so that a file which may be uploaded is never unknown to it.
    records.save(book.folder.records / _SENT, sent)
    write_atomically(book.folder.path / GRADES, sheet.filled(upload.grades))
    return upload


def _decide(
    each: Participant, ours: Offer, offers: list[Offer], doubt: str, upload: Upload
) -> bool:
    """Offer the grade if it is due, or list why it is held back. Say if feedback may go up."""
    last = offers[-1] if offers else Offer("", "")
    is_unchanged = last.grade == ours.grade
    both = f"labkit has {ours.grade}, and Moodle has {each['grade'] or 'no grade'}"
    send = f"To send {ours.grade} regardless, add --send {each.number}"
    if each.is_locked and not each.shows(ours.grade):
        upload.left_out.append(f"{each}: Moodle has locked the grade")
        return False
    # --send lasts for as long as nothing changes, here or in Moodle.
    if not (ours.forced or (last.forced and last.repeats(ours))):
        if each.is_reopened and is_unchanged:
            return True
        if reason := "the attempt is reopened, and empty" if each.is_reopened else doubt:
            upload.left_out.append(f"{each}: {reason}. {send}")
            return False
        if _is_teachers(each, ours, offers):
            if is_unchanged:
                upload.left_alone.append(f"{each}: {both}. {send}")
            else:
                upload.left_out.append(f"{each}: changed both here and in Moodle: {both}. {send}")
            return False
    # Something else may have gone up since the download, and Moodle would keep that.
    if any(offer.over == ours.over and offer.grade != ours.grade for offer in offers):
        upload.corrections.append(each)
    # Moodle may show too few decimal places to tell this grade from the one that it has.
    held = next((o.grade for o in offers if o.received and each.shows(o.grade)), ours.grade)
    if not each.shows(ours.grade) or held != ours.grade:
        if ours.forced or not last.repeats(ours):
            offers.append(ours)
        upload.grades.append((each, ours.grade))
    return True


def _updated(offers: list[Offer], each: Participant) -> list[Offer]:
    """Note which offer has arrived, and forget those that Moodle can no longer be holding."""
    if each.awaits_grade:  # any that it received was for an earlier attempt
        return [offer for offer in offers if not offer.received]
    for k, offer in reversed(list(enumerate(offers))):
        if each.shows(offer.grade) and offer.over != _state(each):
            # From now on, a return to an earlier one could only be the teacher's doing.
            return [replace(offer, received=True), *offers[k + 1 :]]
    return offers


def _is_teachers(each: Participant, ours: Offer, offers: list[Offer]) -> bool:
    """Say whether someone has given a grade of their own in Moodle, or removed labkit's."""
    if each.has_grade:
        return not any(each.shows(offer.grade) for offer in (ours, *offers))
    return not each.awaits_grade and any(o.received or o.over != ours.over for o in offers)


def _is_a_skipped_zero(each: Participant, ours: Offer, offers: list[Offer]) -> bool:
    if as_number(ours.grade) != 0 or each.shows(ours.grade) or each.is_reopened:
        return False
    earlier = (offer for offer in offers if offer.worksheet != ours.worksheet)
    return any(offer.grade == ours.grade and not offer.received for offer in earlier)


def _reopened(each: Participant) -> str:
    advice = "See that the gradebook has the last attempt's grade, or type it there"
    if migrations.total_in_comment(each["comment"]):
        advice = "The comment on it has left the gradebook with no grade: type the grade there"
    return f"{each}: the attempt is reopened, and empty. {advice}"


def _names(participants: list[Participant]) -> str:
    others = " and others" if len(participants) > _MOST_NAMES else ""
    return ", ".join(map(str, participants[:_MOST_NAMES])) + others


def _state(each: Participant) -> str:
    return digest([each[column] for column in ("grade", "comment", "graded", "submitted")])


def has_offered(folder: records.Folder) -> bool:
    """Say whether any grade above zero may have gone up from this folder."""
    return any(as_number(o.grade) != 0 for offers in _sent(folder).offers.values() for o in offers)


def _sent(folder: records.Folder) -> Sent:
    if sent := records.load(folder.records / _SENT, Sent):
        return sent
    earlier = migrations.format_1_offers(folder.path / GRADES)
    return Sent({number_in(identifier): [Offer(grade, "")] for identifier, grade in earlier})
