"""The feedback page and the class report. Each needs no other file and runs no script."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from marketlib.course.grading.marks import Result, Task
from marketlib.course.grading.similarity.findings import Findings
from marketlib.course.pages import render

_COMMONEST = 10


@dataclass(frozen=True)
class TaskSummary:
    """``share`` is the part of its points that the task earned, over those already marked."""

    title: str
    share: float | None
    marked: int
    blank: int


def feedback(result: Result, *, is_own: bool = False) -> str:
    """It shows no hidden check's code. ``is_own`` is for someone who has no instructor."""
    return render("feedback.html", result=result, is_own=is_own)


def class_report(
    assignment: str,
    results: Sequence[Result],
    unplaced: Sequence[str],
    alike: Findings | None = None,
) -> str:
    scores = [result.score for result in results if result.score is not None]
    by_task: dict[str, list[Task]] = {}
    for task in (task for result in results for task in result.tasks):
        by_task.setdefault(task.title, []).append(task)
    tasks = [_summary(title, group) for title, group in by_task.items()]
    mistakes = Counter(
        (title, task.mistake) for title, group in by_task.items() for task in group if task.mistake
    )
    counts = Counter(math.floor(score) for score in scores)
    top = math.floor(max([*scores, *(result.max_score for result in results)], default=0))
    return render(
        "report.html",
        assignment=assignment,
        results=results,
        statuses=Counter(result.status for result in results),
        for_a_person=[result for result in results if result.status in ("review", "failed")],
        unplaced=unplaced,
        scores=scores,
        mean=statistics.fmean(scores or [0]),
        median=statistics.median(scores or [0]),
        histogram=[counts[points] for points in range(top + 1)],
        tasks=sorted(tasks, key=lambda task: 2 if task.share is None else task.share),
        mistakes=mistakes.most_common(_COMMONEST),
        alike=alike,
    )


def _summary(title: str, tasks: list[Task]) -> TaskSummary:
    marked = [task.score / task.max_score for task in tasks if task.score is not None]
    blank = sum(task.is_blank for task in tasks)
    # Blank essays are marked at once, so until the others are, they would pass for the class.
    is_known = marked and (len(marked) > blank or len(marked) == len(tasks))
    return TaskSummary(title, statistics.fmean(marked) if is_known else None, len(marked), blank)
