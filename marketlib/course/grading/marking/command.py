"""What `mark` does: read back the workbooks, then write one for whatever is left to mark."""

import itertools
import random
import re
from collections.abc import Sequence
from pathlib import Path

from marketlib.course import settings
from marketlib.course.assignments import converters
from marketlib.course.grading import outputs, results, run
from marketlib.course.grading.marking import answers, merge, workbook
from marketlib.course.grading.marking.answers import Answer
from marketlib.course.grading.marking.ledger import Ledger, Row
from marketlib.course.grading.records import Records
from marketlib.course.layout import Course, CourseError, safe_name
from marketlib.course.terminal import say, shown

_MOST_MARKERS = 100


def mark(
    course: Course,
    assignment: str,
    returned: Sequence[Path] = (),
    *,
    split: str = "",
    everything: bool = False,
    overrule: bool = False,
) -> None:
    """No workbook is ever changed or replaced, so a mark that is refused is still in its file."""
    course.text(assignment)
    rules, markers = settings.load(course), _markers(split)
    with run.alone(course):
        group, ledger = Records(course, assignment).get_class(), Ledger(course, assignment)
        folder = outputs.folder(course, assignment, group)
        everyone = results.of_class(course, assignment, rules)
        current = answers.of_class(everyone, list(group.void))
        if not current:
            raise CourseError(f"{assignment} has no written answer to mark. Has it been graded?")
        files = _files(returned) if returned else sorted(folder.glob(f"{assignment}-marking*.xlsx"))
        outcome = _read_back(course, ledger, current, files, overrule)
        if files:
            everyone = outputs.write_marks(course, assignment, rules, group)
            current = answers.of_class(everyone, list(group.void))
            _tell(outcome)
        unmarked = [answer for answer in current if answer.task.score is None]
        wanted = current if everything else _not_handed_out(unmarked, ledger, folder, markers)
        is_repeat = len(_not_handed_out(wanted, ledger, folder, [""])) < len(wanted)
        if wanted and (split or everything or not returned):
            _hand_out(course, assignment, ledger, wanted, folder, markers)
            if split and not everything and is_repeat:
                say("These take the place of the earlier workbooks' unmarked rows.", "yellow")
    say(f"Answers still to mark: {len(unmarked)} of {len(current)}.", "bold")
    if outcome.problems:
        raise CourseError(
            "What is listed in yellow was not entered. It is still in its workbook, and all the "
            "rest is in the gradebook."
        )


def _markers(split: str) -> list[str]:
    """
    >>> _markers("Ana, Ben"), _markers("2"), _markers("")
    (['Ana', 'Ben'], ['1', '2'], [''])
    """
    if not split.strip().lstrip("-").isdecimal():
        return list(dict.fromkeys(filter(None, map(str.strip, re.split("[,;]", split))))) or [""]
    if not 1 <= int(split) <= _MOST_MARKERS:
        raise CourseError(f"--split takes names, or a number from 1 to {_MOST_MARKERS}.")
    return [str(number) for number in range(1, int(split) + 1)]


def _files(named: Sequence[Path]) -> list[Path]:
    found = [
        file
        for path in named
        for file in (sorted(path.glob("[!~.]*.xlsx")) if path.is_dir() else [path])
    ]
    if not found:
        raise CourseError(f"{named[0]} holds no workbook.")
    return list({file.resolve(): file for file in found}.values())


def _read_back(
    course: Course, ledger: Ledger, current: list[Answer], files: list[Path], overrule: bool
) -> merge.Outcome:
    """One bad file does not hold up the others."""
    lines, unread = [], []
    for path in files:
        try:
            found = workbook.read(path)
        except CourseError as error:
            unread.append(str(error).removesuffix("."))
        else:
            is_ours = any(line.code in ledger.rows for line in found)
            lines += found * is_ours
            unread += [f"{shown(path)} is no workbook of this assignment"] * (not is_ours)
    with converters.gradebook(course) as gradebook:
        outcome = merge.enter(gradebook, ledger, current, lines, overrule=overrule)
    for answer, is_open in outcome.conflicts:
        for result in answer.results:
            others = [cell for cell in result.record.disputed if cell != answer.task.cell]
            result.record.disputed = others + [answer.task.cell] * is_open
            Records(course, result.assignment).put(result.record)
    if lines:
        ledger.save()
    outcome.problems[:0] = unread
    return outcome


def _tell(outcome: merge.Outcome) -> None:
    say(f"Marks entered: {outcome.entered}")
    for change in outcome.changed:
        say(f"A mark was changed by {change}.")
    for problem in outcome.problems:
        say(f"{problem}.", "yellow")


def _not_handed_out(
    unmarked: list[Answer], ledger: Ledger, folder: Path, markers: list[str]
) -> list[Answer]:
    """Naming other markers than before shares out all that is unmarked again."""
    out = [row for row in ledger.rows.values() if (folder / row.workbook).exists()]
    out = [row for row in out if all(mark is None for mark, _ in row.seen.values())]
    if markers != [""]:
        is_same_team = {row.marker for row in out} <= {"", *markers}
        out = [row for row in out if is_same_team and row.marker]
    by_student: dict[str, list[Row]] = {}
    for row in out:
        for student in row.students:
            by_student.setdefault(student, []).append(row)
    return [a for a in unmarked if not any(r.is_for(a) for r in by_student.get(a.students[0], ()))]


def _hand_out(
    course: Course,
    assignment: str,
    ledger: Ledger,
    wanted: list[Answer],
    folder: Path,
    markers: list[str],
) -> None:
    """In a random order, but task by task, so that each marker learns few rubrics."""
    questions = answers.questions(course, assignment)
    shuffled = random.sample(wanted, len(wanted))
    shuffled.sort(key=lambda answer: list(questions).index(answer.task.cell))
    cuts = [len(wanted) * count // len(markers) for count in range(len(markers) + 1)]
    for marker, (start, end) in zip(markers, itertools.pairwise(cuts), strict=True):
        if start == end:
            continue
        path = _new_path(folder, assignment, marker, ledger)
        lines = [
            workbook.Line(ledger.add(each, path.name, marker), each, answers.pictures(course, each))
            for each in shuffled[start:end]
        ]
        ledger.save()  # first, since a workbook whose codes are unknown would be wasted work
        workbook.save(path, assignment, lines, questions)
        say(f"To mark ({len(lines)}): {shown(path)}")
    say(f"Fill in the yellow cells and save. Then run: marketlib mark {assignment}")


def _new_path(folder: Path, assignment: str, marker: str, ledger: Ledger) -> Path:
    """A name is never used twice, so that a returned file cannot be saved over another."""
    stem = f"{assignment}-marking" + (f"-{safe_name(marker)}" if marker else "")
    used = {row.workbook for row in ledger.rows.values()}
    names = itertools.chain([f"{stem}.xlsx"], (f"{stem}-batch{n}.xlsx" for n in itertools.count(2)))
    return next(folder / n for n in names if n not in used and not (folder / n).exists())
