"""Whose each hand-in is."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from marketlib._sheets import key
from marketlib.course import lms
from marketlib.course.grading.records import Records
from marketlib.course.layout import Course, CourseError
from marketlib.course.lms import uploads
from marketlib.course.lms.downloads import Download
from marketlib.course.lms.files import File
from marketlib.course.lms.folder import Folder
from marketlib.course.lms.roster import Roster, is_among
from marketlib.course.lms.source import HandIn, Person
from marketlib.course.settings import Settings

_SIGNED_IN = re.compile(rb"""sign_in\(\s*\\?["']([^"'\\]+)""")


@dataclass
class Match:
    """A hand-in, and the person on the roster that it belongs to. ``team`` includes them."""

    hand_in: HandIn
    person: Person | None
    by_name: bool = False
    overrules: list[HandIn] = field(default_factory=list)
    team: list[Person] = field(default_factory=list)
    is_team_mates: bool = False
    #: Whose it is is known already, even if they have since left the roster.
    is_certain: bool = False


class Known:
    """Whose a label is, by the course file, or by work that has been settled before."""

    def __init__(self, course: Course, assignment: str, settings: Settings) -> None:
        self._told = settings.whose
        self._here: dict[tuple[str, str], list[str]] = {}
        self._anywhere: dict[tuple[str, str], list[list[str]]] = defaultdict(list)
        for name in course.assignments:
            for record in Records(course, name).all():
                is_settled = record.ids and set(record.concerns) <= set(record.accepted)
                if is_settled and lms.named(record.origin).hides_numbers and not record.group:
                    self._anywhere[record.origin, record.lms_id].append(record.ids)
                    if name == assignment:
                        self._here[record.origin, record.lms_id] = record.ids

    def ids_for(self, hand_in: HandIn) -> list[str]:
        """Nothing if two assignments have settled on different students."""
        if hand_in.label in self._told:
            return [self._told[hand_in.label]]
        label = hand_in.origin, hand_in.label
        first, *others = self._anywhere.get(label) or [[]]
        agree = all(set(first) & set(ids) for ids in others)
        return self._here.get(label) or (first if agree else [])


def matches(
    download: Download, roster: Roster, known: Known, *, is_group_work: bool = False
) -> tuple[list[Match], list[File]]:
    """A match for each student, and the files that are nobody's.

    Work under a group's name is each member's. With ``is_group_work``, so is one member's work.
    """
    found, loose = [], []
    for hand_in in download.hand_ins:
        # Before the number, which may be the group's, or just one member's.
        if ids := known.ids_for(hand_in):
            found.append(Match(hand_in, roster.by_ids(ids), is_certain=True))
        elif team := _team(hand_in, roster):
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
    if person and person.group and hand_in.name.startswith(f"{person.group.replace('_', ' ')}-"):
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
    named = [(m, _named(m.hand_in, roster)) for m in found if not (m.person or m.is_certain)]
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
    left = [m for m in found if not (m.person or m.is_certain)]
    left = [m for m in left if lms.named(m.hand_in.origin).hides_numbers]
    signed = [(match, roster.by_id(_signature(match.hand_in))) for match in left]
    taken = [match.person for match in found] + [person for _, person in signed]
    for match, person in signed:
        if person and taken.count(person) == 1:
            match.person, label = person, match.hand_in.label
            match.hand_in.concerns.append(
                f"it came from '{match.hand_in.name}', and was matched only by the id that it is "
                f'signed with; give another owner as "{label}" = "ID" under [whose], or a group\'s '
                "members as --groups, or else accept it"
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
        differ = len({tuple(file.size for file in match.hand_in.files) for match in own}) > 1
        for match in own:
            match.team = team
            match.hand_in.concerns += ["members of the group handed in different files"] * differ
        for person in (p for p in team if own and not is_among(p.ids[0], present)):
            added.append(
                Match(hand_in := _copy(own[-1].hand_in), person, team=team, is_team_mates=True)
            )
            hand_in.return_as, present = "", [*present, person.ids[0]]
            hand_in.files = [replace(file, return_as="") for file in hand_in.files]
    return added
