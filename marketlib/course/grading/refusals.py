"""Stop before anything is stored, if a download was not understood or is another class's."""

import re
from collections.abc import Sequence
from pathlib import Path

from marketlib.course import lms
from marketlib.course.grading.owners import Match
from marketlib.course.layout import CourseError
from marketlib.course.lms import uploads
from marketlib.course.lms.files import File
from marketlib.course.lms.folder import Folder
from marketlib.course.lms.roster import Roster
from marketlib.course.terminal import some

_DATED = re.compile(r"\b20\d\d\b.*\d{2}|\d.*\b20\d\d\b")
# With no more than this share fitting the roster, it is probably another class's.
_TOO_FEW = 0.25
_LONGEST_ID = 24


def require_understood(place: Path, found: Sequence[Match], loose: Sequence[File]) -> None:
    """Another system's folders would otherwise pass for students, one for each attempt."""
    strays = [file for file in loose if ".." not in file.parts and uploads.may_be_notebook(file)]
    unknown = [m.hand_in for m in found if not m.person and m.hand_in.origin == Folder.name]
    odd = [h.label for h in unknown if len(h.label) > _LONGEST_ID and _DATED.search(h.label)]
    if len(strays) > len(found) > 0 or 2 * len(odd) > len(found):
        seen = odd or ["/".join(file.parts) for file in strays]
        raise CourseError(
            f"{place} was not understood, so nothing was stored. It has names like "
            f"{some(seen, 3)}. {_what_to_give()}"
        )


def require_work(
    place: Path, assignment: str, found: Sequence[Match], loose: Sequence[File]
) -> None:
    if not found:
        seen = f" It holds {some(['/'.join(file.parts) for file in loose], 3)}." * bool(loose)
        raise CourseError(
            f"{place} holds no student's work on {assignment}.{seen} {_what_to_give()}"
        )


def require_fit(place: Path, found: Sequence[Match], roster: Roster, known: int) -> None:
    """``known`` is how many of those who fit nobody already have work in the gradebook."""
    strangers = [match.hand_in for match in found if match.person is None]
    fitting = len(found) - len(strangers) + known
    fitting += sum(len(roster.namesakes(hand_in.name)) > 1 for hand_in in strangers)
    if not roster.people or fitting > _TOO_FEW * min(len(found), len(roster.people)):
        return
    theirs = [f"{hand_in.name} ({hand_in.label})".removeprefix(" ") for hand_in in strangers]
    ours = [f"{person.name} ({person.ids[0]})".removeprefix(" ") for person in roster.people]
    advice = (
        "Give this class's roster as --roster. If it is group work, give the groups as --groups."
    )
    if any(hand_in.is_anonymous for hand_in in strangers):
        advice = (
            f"It is an anonymous download from {strangers[0].origin}. Turn anonymous grading off "
            "and download it again; the command mark hides the names from markers all the same."
        )
    raise CourseError(
        f"Only {fitting} of the {len(found)} hand-ins in {place} fit the roster, so nothing was "
        f"stored. The work is from {some(theirs, 3)}. The roster has {some(ours, 3)}. {advice}"
    )


def _what_to_give() -> str:
    return (
        f"Give a download from {lms.listed()}, nbgrader's exchange, or a folder with a sub-folder "
        "for each id."
    )
