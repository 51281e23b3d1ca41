"""Tell from Moodle's dates whether the work that was marked is still the student's latest."""

from datetime import datetime, timedelta

from labkit.marking.moodle.worksheet import NEVER, Participant

_ZONE_STEP, _WIDEST_ZONE = timedelta(minutes=15), timedelta(hours=14)
# A file is dated a little before its submission, and the worksheet leaves out the seconds.
_SLACK = timedelta(minutes=1)


def doubts_about_dates(rows: dict[str, list[Participant]], saved: dict[str, str]) -> dict[str, str]:
    """Say, by student, why the download may not hold their latest work.

    `saved` is the date of each student's newest file. The download is no older than any of those,
    so it holds every submission that was made before the newest.
    """
    files = {key: datetime.fromisoformat(time) for key, time in saved.items()}
    dated = {
        key: first
        for key, (first, *_) in rows.items()
        if "submitted" in first.cells and first["submitted"] != NEVER
    }
    times = {key: time for key, each in dated.items() if (time := each.date("submitted"))}
    zone = _zone([time - files[key] for key, time in times.items() if key in files])
    doubts = {}
    for key, each in dated.items():
        if key not in times:
            doubts[key] = (
                f"the submission's date, “{each['submitted']}”, cannot be read, so it may be newer "
                "than the download. Give a worksheet with dates like “2 March 2026, 4:05 PM”"
            )
        elif not files:
            doubts[key] = "the download's date is not known. Run labkit mark on a new download"
        elif times[key] - zone > max(files.values()) + _SLACK:
            doubts[key] = "the submission is newer than the download. Download everything again"
    return doubts


def _zone(lags: list[timedelta]) -> timedelta:
    """Find how far the worksheet's clock is ahead of the files', from each submission's lag."""
    zone = round(min(lags, default=timedelta()) / _ZONE_STEP) * _ZONE_STEP
    # One student who seems to be an hour ahead may have handed in again an hour later.
    is_confirmed = sum(abs(lag - zone) <= 2 * _SLACK for lag in lags) > 1
    if abs(zone) > _WIDEST_ZONE or (zone > timedelta() and not is_confirmed):
        return timedelta()
    return zone
