"""File each item's state under a digest of the work, and say what a marker should be told."""

from collections.abc import Iterator, Sequence

from labkit.checks.verdict import Status
from labkit.files.digests import digest
from labkit.marking.marks.records import Finding, Record
from labkit.notebook.model import Item
from labkit.standing.states import BY_HAND, CHANGED, WRITTEN, State
from labkit.standing.work import Script, Work


def finding_for(
    item: Item, state: State, works: list[Work], problems: list[str], whole: str
) -> Finding:
    """`problems` are reasons that work may have gone unseen. `whole` is a digest of every file.

    Marks are filed under the basis, so a new way to work it out would put every mark in doubt.
    """
    if problems and state.status == Status.UNANSWERED:
        return Finding(BY_HAND, " ".join(problems[:3]), "", whole)
    basis = digest(sorted(work.seen for work in works))
    is_unlabelled = state.message not in ("", CHANGED)
    if not item.written and state.diagnosis != "missing":
        basis = digest([basis, state.status])
    elif state.status == WRITTEN and (is_unlabelled or (problems and not state.is_begun)):
        basis = whole  # the marker had to look elsewhere, so a change anywhere may be to this
    return Finding(state.status, state.message, state.diagnosis, basis)


def lasting_basis(
    name: str, found: Finding, earlier: Record, whole: str, *, is_same_work: bool = False
) -> str:
    """Keep the basis that marks were given under, if the files or the item's work are the same.

    A mark needs another look only if a check has changed its mind about the same code.
    """
    if (before := earlier.findings.get(name)) is None:
        return found.basis
    if earlier.content == whole:
        is_lasting = {before.status, found.status} != {Status.PASSED, Status.FAILED}
    else:
        rests_on_every_file = found.basis == whole or before.basis == earlier.content
        is_lasting = is_same_work and before.status == found.status and not rests_on_every_file
    return before.basis if is_lasting else found.basis


def version_flags(scripts: Sequence[Script], notebooks: list[str]) -> Iterator[str]:
    missing = []
    for name in notebooks:
        versions = {
            digest([cell.source for cell in script.notebook.cells]): script.file
            for script in scripts
            if name in script.notebook.names
        }
        if len(versions) > 1:
            yield (
                f"There are {len(versions)} versions of {name}: {', '.join(versions.values())}. "
                "Each exercise has its best result, and every version of an answer is shown."
            )
        missing += [] if versions else [name]
    if missing and any(script.notebook.names for script in scripts):
        yield f"Not among the notebooks that were read: {', '.join(missing)}."


def lost_passes(scripts: Sequence[Script], findings: dict[str, Finding]) -> Iterator[str]:
    """Flag what passed once, and was then changed into something that fails."""
    seen = {name for script in scripts for name in script.saved_passes}
    if lost := [name for name, found in findings.items() if found.is_wrong and name in seen]:
        yield f"Saved as passing, but not passing when run from the top: {', '.join(lost)}."
