"""Take the chapters that are left out from a page's tables, such as the syllabus's."""

import re
from pathlib import Path

from marketlib.course.book import markup
from marketlib.course.book.contents import CHAPTER_ROW, Contents

_TABLE = re.compile(r"^(?P<head>\|.*\n\|[-:| ]+\n)(?P<rows>(?:\|.*(?:\n|\Z))+)", re.MULTILINE)
_WORDS = (
    "One Two Three Four Five Six Seven Eight Nine Ten Eleven Twelve Thirteen Fourteen Fifteen "
    "Sixteen Seventeen Eighteen Nineteen Twenty"
)
_WEEKS_HEADING = re.compile(rf"^(#+) (?:{_WORDS.replace(' ', '|')}|\d+) weeks?$", re.MULTILINE)


def fitted(contents: Contents, page: Path, text: str) -> str:
    """A row goes with the pages that its first two cells link to. Weeks then close up."""
    for table in reversed(list(_TABLE.finditer(text))):
        rows, first_heading = table["rows"].splitlines(keepends=True), _cells(table["head"])[0]
        kept = [row for row in rows if not _is_about_pages_left_out(contents, page, row)]
        if first_heading == "Chapter":
            kept = _of_chosen_chapters(contents, kept)
        if kept == rows:
            continue
        before = text[: table.start()]
        if first_heading == "Week":
            kept, weeks = _closed_up(kept)
            before = _with_weeks_in_heading(before, weeks)
        text = before + (table["head"] + "".join(kept) if kept else "") + text[table.end() :]
    return text


def _cells(row: str) -> list[str]:
    return [cell.strip() for cell in row.split("|")[1:]]


def _is_about_pages_left_out(contents: Contents, page: Path, row: str) -> bool:
    links = markup.LINK.finditer("|".join(_cells(row)[:2]))
    targets = [
        markup.linked_file(link["spaced"] or link["target"], page, contents.course.root)
        for link in links
    ]
    return bool(targets) and all(target and contents.lacks(target) for target in targets)


def _of_chosen_chapters(contents: Contents, rows: list[str]) -> list[str]:
    """A row with no number goes with the one above, as in the table of symbols."""
    kept, is_left_out = [], False
    for row in rows:
        if first := _cells(row)[0]:
            numbers = re.findall(r"\d+", first) if re.fullmatch(r"[\d, ]+", first) else []
            is_left_out = bool(numbers) and all(int(n) in contents.left_out for n in numbers)
        if (chapter := CHAPTER_ROW.match(row)) and not contents.is_whole:
            needs = ", ".join(map(str, contents.builds_on(int(chapter["number"]))))
            row = f"{row[: chapter.start('needs')]} {needs} |\n"
        if not is_left_out:
            kept.append(row)
    return kept


def _closed_up(rows: list[str]) -> tuple[list[str], int]:
    """Rows that shared a week still do."""
    weeks: dict[str, int] = {}

    def renumber(found: re.Match[str]) -> str:
        return f"| {weeks.setdefault(found[1], len(weeks) + 1)} |"

    return [re.sub(r"^\| *(\d+) *\|", renumber, row) for row in rows], len(weeks)


def _with_weeks_in_heading(text: str, weeks: int) -> str:
    """``text`` ends in the table's own section, whose heading may be "Thirteen weeks"."""
    above, mark, section = text.rpartition("\n#")
    count = dict(enumerate(_WORDS.split(), 1)).get(weeks, weeks)
    return above + _WEEKS_HEADING.sub(rf"\1 {count} week{'s' * (weeks != 1)}", mark + section)
