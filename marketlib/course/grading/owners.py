"""Whose each hand-in is, and whether a download was understood at all."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from marketlib._sheets import key
from marketlib.course import lms
from marketlib.course.layout import CourseError
from marketlib.course.lms import uploads
from marketlib.course.lms.downloads import Download
from marketlib.course.lms.files import File
from marketlib.course.lms.folder import Folder
from marketlib.course.lms.roster import Roster, is_among
from marketlib.course.lms.source import HandIn, Person
from marketlib.course.terminal import some

_SIGNED_IN = re.compile(rb"""sign_in\(\s*\\?["']([^"'\\]+)""")
_DATED = re.compile(r"\b20\d\d\b.*\d{2}|\d.*\b20\d\d\b")
# With no more than this share fitting the roster, it is probably another class's.
_TOO_FEW = 0.25
_LONGEST_ID = 24


@dataclass
class Match:
    """A hand-in, and the person on the roster that it belongs to. ``team`` includes them."""

    hand_in: HandIn
    person: Person | None
    by_name: bool = False
    overrules: list[HandIn] = field(default_factory=list)
    team: list[Person] = field(default_factory=list)


def matches(
    download: Download, roster: Roster, *, is_group_work: bool = False
) -> tuple[list[Match], list[File]]:
    """A match for each student, and the files that are nobody's.

    Work under a group's name is each member's. With ``is_group_work``, so is one member's work.
    """
    found, loose = [], []
    for hand_in in download.hand_ins:
        # Before the number, which may be the group's, or just one member's.
        if team := _team(hand_in, roster):
            found += [Match(_copy(hand_in), member, team=team) for member in team]
        else:
            found.append(_by_label(hand_in, roster))
    _try_names(found, roster)
    _try_signatures(found, roster)
    for file in download.loose:  # such as ab123.ipynb or ps02_ab123.ipynb
        stem = file.name.rpartition(".")[0]
        named = [roster.by_id(word) for word in (stem, *re.findall(r"[^\W_]{3,}", stem))]
        owners = {person.ids[0]: person for person in named if person}
        if len(owners) == 1 and len(file.parts) == 1:
            ((label, owner),) = owners.items()
            found.append(Match(HandIn(Folder.name, label, files=[file]), owner))
        else:
            loose.append(file)
    return found + (_team_mates(found, roster) if is_group_work else []), loose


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


def _copy(hand_in: HandIn) -> HandIn:
    return replace(hand_in, files=list(hand_in.files), concerns=list(hand_in.concerns))


def _team(hand_in: HandIn, roster: Roster) -> list[Person]:
    source = lms.named(hand_in.origin)
    if not source.is_lms or source.labels_with_ids:
        is_one_person = roster.by_id(hand_in.label) is not None
        names = [] if is_one_person else [hand_in.label, *hand_in.aliases]
    else:
        names = [hand_in.name, *hand_in.aliases[:1]]
    return next(filter(None, map(roster.members, names)), [])


def _by_label(hand_in: HandIn, roster: Roster) -> Match:
    source = lms.named(hand_in.origin)
    labels = [hand_in.label, *hand_in.aliases * source.labels_with_ids]
    person = next(filter(None, (roster.by_label(source, label) for label in labels)), None)
    if person and person.group and key(hand_in.name).startswith(key(person.group)):
        return Match(hand_in, person, team=roster.members(person.group))  # a copy for each member
    is_misnamed = person and _is_another_name(hand_in.name, person.name)
    if is_misnamed and not (roster.has_numbers or source.labels_with_ids):
        return Match(hand_in, None)  # the LMS's number only happens to be a student's id
    if is_misnamed and source.has_lasting_numbers:
        hand_in.concerns.append(
            f"it came under the name '{hand_in.name}', which may be a group's; give the members "
            "as --groups"
        )
    return Match(hand_in, person)


def _is_another_name(written: str, name: str) -> bool:
    """A download may run a name's words together, and drop their accented letters."""
    words = re.findall(r"\w{2,}", name)
    forms = {
        key(form) for word in words for form in (word, word.encode("ascii", "ignore").decode())
    }
    return bool(key(written) and words) and not any(f and f in key(written) for f in forms)


def _try_names(found: Sequence[Match], roster: Roster) -> None:
    """Some systems' numbers change with each assignment, and some are on no roster."""
    named = [(match, _named(match.hand_in, roster)) for match in found if match.person is None]
    taken = [match.person for match in found] + [person for _, person in named]
    for match, person in named:
        source = lms.named(match.hand_in.origin)
        has_other_number = person and person.lms_id and source.has_lasting_numbers
        if person and taken.count(person) == 1 and not has_other_number:
            match.person, match.by_name = person, True


def _named(hand_in: HandIn, roster: Roster) -> Person | None:
    if person := roster.by_name(hand_in.name):
        return person
    # A site may put the username or the student's number beside the name.
    words = hand_in.name.replace(",", " ").split()
    for at, word in enumerate(words):
        rest = " ".join(words[:at] + words[at + 1 :])
        if (person := roster.by_id(word.strip("()"))) and person in roster.namesakes(rest):
            return person
    return None


def _try_signatures(found: Sequence[Match], roster: Roster) -> None:
    """Where a download gives only names, the id in the notebook tells namesakes apart."""
    left = [m for m in found if m.person is None and lms.named(m.hand_in.origin).hides_numbers]
    signed = [(match, roster.by_id(_signature(match.hand_in))) for match in left]
    taken = [match.person for match in found] + [person for _, person in signed]
    for match, person in signed:
        if person and taken.count(person) == 1:
            match.person, hand_in = person, match.hand_in
            if person not in roster.namesakes(hand_in.name):
                hand_in.concerns.append(
                    f"it came under the name '{hand_in.name}', and was matched by the id that it "
                    "is signed with; give the members as --groups if that is a group"
                )


def _signature(hand_in: HandIn) -> str:
    for file in sorted(filter(uploads.may_be_notebook, hand_in.files), key=uploads.recency)[-1:]:
        with contextlib.suppress(CourseError):
            return b"".join(_SIGNED_IN.findall(file.read(25))[:1]).decode(errors="replace")
    return ""


def _team_mates(found: Sequence[Match], roster: Roster) -> list[Match]:
    """Matches for the members who handed in nothing themselves."""
    with_work = [match for match in found if match.person and match.hand_in.files]
    present = [match.person.ids[0] for match in with_work if match.person]
    added = []
    for group in dict.fromkeys(person.group for person in roster.people if person.group):
        team = roster.members(group)
        own = [match for match in with_work if match.person in team]
        own.sort(key=lambda match: max(map(uploads.recency, match.hand_in.files)))
        for match in own:
            match.team = team
        for person in (p for p in team if own and not is_among(p.ids[0], present)):
            added.append(Match(hand_in := _copy(own[-1].hand_in), person, team=team))
            hand_in.return_as, present = "", [*present, person.ids[0]]
            hand_in.files = [replace(file, return_as="") for file in hand_in.files]
            if len(own) > 1:
                hand_in.concerns.append("several of the group handed in; the latest was graded")
    return added
