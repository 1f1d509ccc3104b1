"""Match each hand-in to a student, and record what they handed in."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from marketlib.course import lms, notebooks
from marketlib.course.grading import owners, refusals, replacing, storing, submissions
from marketlib.course.grading.owners import Match
from marketlib.course.grading.records import Record, Records
from marketlib.course.grading.submissions import NoWork, Submission
from marketlib.course.grading.timing import Timing
from marketlib.course.layout import Course, CourseError, digest, safe_name
from marketlib.course.lms import downloads, uploads
from marketlib.course.lms.files import File
from marketlib.course.lms.folder import Folder
from marketlib.course.lms.roster import Roster
from marketlib.course.lms.source import HandIn
from marketlib.course.settings import Settings
from marketlib.course.terminal import some
from marketlib.teaching.personal import normal_id


def take_in(
    course: Course,
    assignment: str,
    places: Sequence[Path],
    roster: Roster,
    settings: Settings,
    out: Path,
    *,
    is_group_work: bool = False,
) -> list[str]:
    """Record what each student handed in. Return the files that belong to nobody.

    A student's work in a later place replaces their work in an earlier one. If any place is
    refused, nothing is stored.
    """
    intake = _Intake(course, assignment, settings, roster)
    settled = owners.Known(course, assignment, settings)
    chosen: dict[str, Match] = {}
    unplaced: list[str] = []
    with contextlib.ExitStack() as stack:
        for place in places:
            reading = downloads.opened(place, assignment, course.assignments, settings.limits, out)
            download = stack.enter_context(reading)
            matches, loose = owners.matches(download, roster, settled, is_group_work=is_group_work)
            refusals.require_work(place, assignment, matches, loose)
            refusals.require_understood(place, matches, loose)
            known = sum(intake.is_known(match.hand_in) for match in matches if not match.person)
            refusals.require_fit(place, matches, roster, known)
            intake.require_this_assignment(place, matches)
            unplaced += ["/".join(file.parts) for file in loose]
            here: dict[str, Match] = {}
            for match in matches:
                first = here.setdefault(intake.student_for(match), match)
                if first is not match:  # two folders, named with two ids of one student
                    first.hand_in.files += match.hand_in.files
                    if lms.named(match.hand_in.origin).is_lms:
                        first.hand_in.concerns.append(
                            "two hand-ins in the download fit this student"
                        )
            for student, match in here.items():
                earlier = chosen.setdefault(student, match)
                if earlier is not match and (intake.has_work(match) or not earlier.hand_in.files):
                    match.overrules = [*earlier.overrules, earlier.hand_in]
                    chosen[student] = match
        for student, match in chosen.items():
            intake.add(student, match)
        intake.release_reassigned(chosen)
    return unplaced


class _Intake:
    """Gives each hand-in its student, and stores it unless newer work is there already."""

    def __init__(self, course: Course, assignment: str, settings: Settings, roster: Roster) -> None:
        self._course, self._assignment, self._settings = course, assignment, settings
        self._has_roster = bool(roster.people)
        self._timing = Timing(assignment, settings, roster)
        self._records = Records(course, assignment)
        self._release = notebooks.load(course.notebook("release", assignment))
        known = self._records.all()
        graded = (course.exercises / "autograded").glob(f"*/{assignment}")
        students = [*(path.parent.name for path in graded), *(record.student for record in known)]
        self._by_id = {normal_id(student): student for student in students}
        self._by_number = {(r.origin, r.lms_id): r.student for r in known if r.lms_id}
        self._earlier = set(self._by_id)
        # An LMS's number that stands in for an id may happen to be another student's id.
        self._person_of = {student: roster.by_id(student) for student in students}
        for record in known:
            own_ids = [text for text in record.ids if text != record.lms_id]
            if record.student == record.lms_id:
                found = roster.by_ids(own_ids) or roster.by_label(record.lms, record.lms_id)
            else:
                found = self._person_of[record.student] or roster.by_ids(own_ids, record.name)
            self._person_of[record.student] = found
        self._by_person = {p.ids[0]: student for student, p in self._person_of.items() if p}

    def is_known(self, hand_in: HandIn) -> bool:
        return self._numbered(hand_in) is not None or normal_id(hand_in.label) in self._earlier

    def require_this_assignment(self, place: Path, matches: Sequence[Match]) -> None:
        """A folder of emailed files may well hold only another week's, which do no harm."""
        with_files = [match.hand_in for match in matches if match.hand_in.files]
        is_download = any(lms.named(hand_in.origin).is_lms for hand_in in with_files)
        if is_download and len(with_files) > 1 and not any(map(self.has_work, matches)):
            names = dict.fromkeys(file.name for hand_in in with_files for file in hand_in.files)
            raise CourseError(
                f"None of the {len(with_files)} hand-ins in {place} is work on {self._assignment}, "
                f"so nothing was stored. They hold {some(list(names), 3)}. Is it another "
                "assignment's download?"
            )

    def student_for(self, match: Match) -> str:
        """The id in the gradebook. Once given it stays, whatever the roster, so hand marks do."""
        hand_in, person = match.hand_in, match.person
        is_renamed = lms.named(hand_in.origin).is_lms or match.team or match.is_certain
        label = person.ids[0] if person and is_renamed else hand_in.label
        numbered = self._numbered(hand_in)
        if numbered and person and self._person_of.get(numbered) not in (None, person):
            numbered = None  # a roster has since put this number right
        student = (
            (numbered if not match.team else None)
            or (person and self._by_person.get(person.ids[0]))
            or self._by_id.get(normal_id(safe_name(label)))
            or safe_name(label)
        )
        self._by_id[normal_id(student)] = student
        if person:
            self._by_person[person.ids[0]] = student
        return student

    def release_reassigned(self, chosen: dict[str, Match]) -> None:
        """Work that turns out to be someone else's must not go on counting for its first owner."""
        for student, match in chosen.items():
            first = self._numbered(match.hand_in)
            if match.is_certain and first not in (None, *chosen):
                record = self._records.get(str(first))
                failure = f"the work that was first taken for theirs is {student}'s"
                failure += "; give them a score with accept --score, unless they send their own"
                self._records.put(replace(record, failure=failure, lms_id="", return_as=""))

    def _numbered(self, hand_in: HandIn) -> str | None:
        return self._by_number.get((hand_in.origin, hand_in.label))

    def has_work(self, match: Match) -> bool:
        try:
            return self._find(match.hand_in) is not None
        except CourseError as error:
            return not isinstance(error, NoWork)

    def _find(self, hand_in: HandIn) -> Submission | None:
        others = set(self._course.assignments) - {self._assignment}
        limits = self._settings.limits
        return submissions.find(hand_in.files, self._assignment, self._release, others, limits)

    def add(self, student: str, match: Match) -> None:
        old, hand_in = self._records.get(student), match.hand_in
        record = self._described(old, match)
        is_our_copy = lms.named(old.origin).is_lms and storing.is_in_place(
            self._target(student).parent, hand_in
        )
        if is_our_copy:
            return
        if replacing.is_older(record, old) and not match.overrules:
            self._records.put(replace(old, extension=record.extension))
            return
        try:
            found = self._find(hand_in)
            if found is None and (old.file or old.failure):
                return
            if found and (kept := replacing.instead(record, old, found.work)):
                record = kept
            elif found:
                record.replaced = sorted({*old.replaced, old.work} - {"", found.work})
                self._take(record, found, hand_in)
        except NoWork as error:
            if not old.file:
                record.failure = str(error)
            elif hand_in.origin == Folder.name:  # such as another week's file, sent by email
                return
            else:
                concern = f"the earlier work was graded, since in the latest upload {error}"
                record = replacing.with_concern(old, concern)
        except CourseError as error:
            record.failure = str(error)
        except OSError as error:
            record.failure = f"the work could not be stored: {error}"
        self._records.put(record)

    def _take(self, record: Record, found: Submission, hand_in: HandIn) -> None:
        file = found.file
        record.time = self._timing.latest([file]) or record.time
        if file.return_as:
            record.return_as, record.return_name = file.return_as, _upload_name(file, hand_in)
        target, limits = self._target(record.student), self._settings.limits
        record.file = storing.store(self._course, target, record, found, hand_in, limits)
        record.file_named = file.name
        record.notes += found.notes
        record.concerns += found.concerns
        record.work, record.other_files = found.work, list(found.other_files)

    def _described(self, old: Record, match: Match) -> Record:
        hand_in, person = match.hand_in, match.person
        source = lms.named(hand_in.origin)
        is_numbered = source.is_lms and not source.labels_with_ids
        record = replace(old, file="", failure="", notes=[], concerns=list(hand_in.concerns))
        record.ids = person.ids if person else [] if is_numbered else [hand_in.label]
        record.name = person.name if person else hand_in.name
        record.origin = hand_in.origin
        record.seen = old.seen | {
            each.origin: digest(
                *(f"{f.parts} {f.size} {f.order or f.attempt} {each.time}" for f in each.files)
            )
            for each in (*match.overrules, hand_in)
        }
        _set_group(record, match)
        if source.is_lms:
            latest = max(hand_in.files, key=uploads.recency)
            record.attempt, record.return_name = latest.attempt, latest.parts[0]
            record.return_as = latest.return_as or hand_in.return_as
        if is_numbered:
            record.lms_id = person.lms_id if person and match.team else hand_in.label
        if hand_in.comment:
            record.notes.append(f"it came with the comment '{hand_in.comment[:500]}'")
        if match.by_name and not source.hides_numbers:
            record.notes.append("matched to the roster by name")
        is_guess = source.hides_numbers and person and not (match.is_certain or match.team)
        if (
            is_guess
            and old.ids
            and old.lms_id == record.lms_id
            and set(old.ids).isdisjoint(record.ids)
        ):
            record.concerns.append(f"this was taken for {old.ids[0]}'s, who is not on the roster")
            record.ids = old.ids
        if self._has_roster and not person:
            record.concerns.append(
                "the roster has nobody, or more than one, who fits this work; give its owner as "
                f'"{hand_in.label}" = "ID" under [whose], and the download again'
            )
        self._timing.fill_in(record, old, match)
        return record

    def _target(self, student: str) -> Path:
        return self._course.notebook("submitted", self._assignment, student)


def _set_group(record: Record, match: Match) -> None:
    name = match.team[0].group if match.team else ""
    record.group, record.group_name = name or match.hand_in.shared, name
    record.is_team_mates = match.is_team_mates
    record.group_ids = [
        *(text for person in match.team for text in person.ids),
        *[name] * bool(name),
    ]
    record.notes += [f"group work of '{name}'"] * bool(name)


def _upload_name(file: File, hand_in: HandIn) -> str:
    """The notebook's own name, or that of the zip that it came in."""
    return (
        file.name if file in hand_in.files else next(p for p in file.parts if ".zip" in p.lower())
    )
