"""The class list: every id that each student goes by."""

import contextlib
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, replace
from pathlib import Path

from marketlib import _sheets
from marketlib._sheets import Sheet, key, plain
from marketlib.course import lms
from marketlib.course.layout import CourseError
from marketlib.course.lms.source import Person, RosterHeadings, Source
from marketlib.teaching.personal import normal_id


def comparable(student_id: str) -> str:
    """Excel drops leading zeros, so they cannot tell two ids apart. Nor can an LMS's # in front.

    >>> comparable(" 00420"), comparable("0AB")
    ('420', '0ab')
    """
    return re.sub(r"^0+(?=\d+$)", "", normal_id(student_id).removeprefix("#"))


def is_among(student_id: str, ids: Iterable[str]) -> bool:
    return comparable(student_id) in map(comparable, ids)


def read_sheet(path: Path) -> Sheet:
    known = _headings()
    ids = (*known.preferred_ids, *known.other_ids, *known.lms_ids, *known.emails)
    keys = set(map(key, (*ids, *known.names)))
    try:
        try:
            sheet = _sheets.read(path, keys.__contains__, _wanted())
        except ValueError:  # no heading is in English, or one is by chance and misled the search
            with contextlib.suppress(ValueError):
                if translated := _in_english(_sheets.read(path, bool, "")):
                    return translated
            raise
        return _in_english(sheet) or sheet
    except ValueError as error:
        raise CourseError(f"{error}{_first_line(path)}.") from None
    except OSError as error:
        raise CourseError(f"{path} cannot be read: {error.strerror}.") from None


def people(sheet: Sheet, path: Path) -> list[Person]:
    """One person a row, of an LMS's file or the instructor's own list."""
    known = _headings()
    owner = next((s for s in lms.SOURCES if s.number_column(sheet) is not None), None)
    numbers = owner.number_column(sheet) if owner else sheet.column(*known.lms_ids)
    group = _group_column(sheet, known)
    columns = map(sheet.column, (*known.preferred_ids, *known.other_ids))
    own = [at for at in columns if at not in (None, numbers)]
    email, time = sheet.column(*known.emails), sheet.column(*known.times)
    not_students = set(map(key, known.not_students))
    if not own and email is None and numbers is None:  # as in our own grades.csv
        if (student := sheet.column("student")) is None:
            raise CourseError(f"{path} has no column with {_wanted()}{_first_line(path)}.")
        own = [student]
    found: dict[str, Person] = {}
    for number, row in sheet.rows.items():
        name, address = _name(sheet, row, known.names), _cell(row, email)
        lms_id = (owner or Source()).number_in(_cell(row, numbers))
        ids = [_cell(row, at).removeprefix("#") for at in own]
        ids += [address.partition("@")[0], address, lms_id]
        ids += [text.partition("@")[0] for text in ids]
        ids = [text for text in dict.fromkeys(ids) if text not in ("", "-")]
        if {key(name), key(row[0])} & not_students or not (ids or name):
            continue
        if not ids:
            raise CourseError(f"{path}, row {number}: {name} has no id.")
        if re.fullmatch(r"\d[.,]\d+E\+\d+", ids[0]):
            raise CourseError(
                f"{path}, row {number}: Excel has rounded an id to {ids[0]}. Download the list "
                "again, and use it without saving it in Excel."
            )
        status = _cell(row, sheet.column(*known.statuses))
        due, team = _cell(row, sheet.column(*known.due_dates)), _cell(row, group)
        came = _cell(row, time).strip("-")
        person = Person(ids, name, lms_id, came, number, status, due.strip("-"), team)
        if (first := found.get(normal_id(ids[0]))) not in (None, person) and ids[0] in address:
            person = replace(person, ids=[address, *ids[1:]])
        if (first := found.setdefault(normal_id(person.ids[0]), person)) != person:
            raise CourseError(f"{path}: rows {first.row} and {number} both have the id {ids[0]}.")
    if not found:
        raise CourseError(f"{path} has headings, but no students.")
    return list(found.values())


def with_groups(everyone: Sequence[Person], path: Path) -> list[Person]:
    """Put each person in the group that the list at ``path`` gives, and in no other."""
    listed = people(read_sheet(path), path)
    if not any(person.group for person in listed):
        raise CourseError(f"{path} needs a column headed 'group' or 'team'{_first_line(path)}.")
    if not everyone:
        return listed
    known, groups = Roster(everyone), {}
    for person in (person for person in listed if person.group):
        ids = [text for text in person.ids if text != person.lms_id]
        found = known.by_ids(ids) or known.by_lms_id(person.lms_id)
        if found is None:
            raise CourseError(f"{path}, row {person.row}: {person.ids[0]} is not on the roster.")
        groups[found.ids[0]] = person.group
    return [replace(person, group=groups.get(person.ids[0], "")) for person in everyone]


def extension(person: Person) -> str:
    """The student's own due time in the roster holds even for work that then came by email."""
    granted = (source.extension(person) for source in lms.SOURCES)
    return next(filter(None, granted), person.due)


class Roster:
    """Finds the one person that a label names. If two fit, it finds neither."""

    def __init__(self, everyone: Sequence[Person]) -> None:
        self.people = list(everyone)
        self._exact = self._index(lambda p: [normal_id(i) for i in p.ids if i != p.lms_id])
        self._loose = self._index(lambda p: map(comparable, p.ids))
        self._lms = self._index(lambda p: [comparable(p.lms_id)])
        self.has_numbers = bool(self._lms)
        self._names = self._index(lambda p: _spellings(p.name))
        self._groups: dict[str, list[Person]] = {}
        for person in self.people:
            if name := key(person.group.replace("_gc_", "")):
                self._groups.setdefault(name, []).append(person)

    def by_id(self, label: str) -> Person | None:
        return self._exact.get(normal_id(label)) or self._loose.get(comparable(label))

    def by_ids(self, ids: Sequence[str], name: str = "") -> Person | None:
        """Two people's addresses may start alike, so that alone is no match if the names differ."""
        addresses = {normal_id(text) for text in ids if "@" in text}
        for text in sorted(ids, key=lambda text: "@" not in text):
            if person := self.by_id(text):
                theirs = {normal_id(each) for each in person.ids if "@" in each}
                is_renamed = name and person.name and key(name) not in _spellings(person.name)
                if not (addresses and theirs and is_renamed) or addresses & theirs:
                    return person
        return None

    def by_lms_id(self, label: str) -> Person | None:
        """A list with no column for the LMS's numbers may hold them under another heading."""
        return self._lms.get(comparable(label)) if self._lms else self.by_id(label)

    def by_label(self, source: Source, label: str) -> Person | None:
        """A number that no roster of its LMS holds could only be someone else's id."""
        if not source.is_lms or source.labels_with_ids:
            return self.by_id(label)
        return None if source.hides_numbers and not self._lms else self.by_lms_id(label)

    def by_name(self, name: str) -> Person | None:
        return self._names.get(key(name))

    def namesakes(self, name: str) -> list[Person]:
        return [person for person in self.people if key(name) in _spellings(person.name)]

    def members(self, group: str) -> list[Person]:
        """A group's code may have _gc_ for each space in its name."""
        return self._groups.get(key(group.replace("_gc_", "")), [])

    def _index(self, keys: Callable[[Person], Iterable[str]]) -> dict[str, Person | None]:
        index: dict[str, Person | None] = {}
        for person in self.people:
            for text in set(keys(person)) - {""}:
                index[text] = None if text in index else person
        return index


def _headings() -> RosterHeadings:
    """Every source's together, since an instructor's own list often keeps some of an LMS's."""
    by_fact = zip(*(astuple(source.headings) for source in lms.SOURCES), strict=True)
    return RosterHeadings(*(sum(headings, ()) for headings in by_fact))


def _in_english(sheet: Sheet) -> Sheet | None:
    header = next(filter(None, (source.in_english(sheet) for source in lms.SOURCES)), None)
    return replace(sheet, header=header, written_header=sheet.header) if header else None


def _group_column(sheet: Sheet, known: RosterHeadings) -> int | None:
    """Or the one column that is headed by a set of groups, such as "Project Groups"."""
    sets = [at for at, text in enumerate(sheet.header) if key(text).endswith(("groups", "teams"))]
    named = sheet.column(*known.groups)
    return sets[0] if named is None and len(sets) == 1 else named


def _wanted() -> str:
    return "an id, such as 'student id', 'username' or 'email', as an LMS's own file has"


def _first_line(path: Path) -> str:
    with path.open("rb") as file:
        line = _sheets.decode(file.read(600))[0].strip().partition("\n")[0].strip()[:150]
    return f". It starts: {line}" if line.replace("\t", " ").isprintable() and line else ""


def _cell(row: list[str], at: int | None) -> str:
    """pandas writes the id 101 as 101.0, once its column has a gap."""
    return "" if at is None else re.sub(r"^(\d+)\.0$", r"\1", plain(row[at]))


def _name(sheet: Sheet, row: list[str], headings: Sequence[str]) -> str:
    first = _cell(row, sheet.column("first name", "given name"))
    last = _cell(row, sheet.column("last name", "surname", "family name"))
    return _cell(row, sheet.column(*headings)) or f"{first} {last}".strip()


def _spellings(name: str) -> list[str]:
    """Some systems write the first name first, and others last."""
    words = name.replace(",", " ").split()
    return [key("".join(words[cut:] + words[:cut])) for cut in range(len(words))]
