"""Whether a hand-in may take the place of what is stored. Sources can be given in any order."""

from dataclasses import replace

from marketlib.course import lms
from marketlib.course.grading.records import Record


def is_older(record: Record, old: Record) -> bool:
    """Grading last week's download again must not undo this week's, nor a file sent since."""
    if old.group_name not in ("", record.group_name) and record.origin == old.origin:
        return False  # the groups have been put right, and this is another group's upload
    if record.origin == old.origin and old.lms_id not in ("", record.lms_id) and not record.group:
        return False  # what is stored came from another account
    if lms.named(record.origin).is_lms and record.lms is old.lms and record.attempt < old.attempt:
        return True
    if record.origin != old.origin:
        return record.seen[record.origin] == old.seen.get(record.origin)
    return not record.attempt and bool(record.time and old.time) and record.time < old.time


def instead(record: Record, old: Record, work: str) -> Record | None:
    """The record to keep, if ``work`` is not to replace the stored work after all."""
    if not old.file or work == old.work:
        return None
    if record.is_team_mates and old.group and not old.is_team_mates and old.origin != record.origin:
        return with_concern(old, "another member has since sent other work for the group")
    # With no number or time of its own, an old download is known only by what it holds.
    is_undated = lms.named(record.origin).is_lms and not record.attempt
    if is_undated and work in old.replaced and record.time <= old.time:
        concern = "the download has a version that was replaced before, so the later one was kept"
        return old if old.time else with_concern(old, concern)
    return None


def with_concern(record: Record, concern: str) -> Record:
    return replace(record, concerns=list(dict.fromkeys([*record.concerns, concern])))
