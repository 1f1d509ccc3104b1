"""Count the class report's false alarms and the disguised copies that it finds, and time it.

Run it as `python benchmarks/similarity.py [ASSIGNMENT ...]`. The answers are model-written: a
language model played eight students, who saw neither each other's work nor the model answers.
"""

import ast
import json
import lzma
import random
import re
import shutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

from scipy.stats import binomtest

from marketlib.course import notebooks
from marketlib.course.assignments import handout, trials
from marketlib.course.grading.marks import Result
from marketlib.course.grading.records import Record
from marketlib.course.grading.reports import pages
from marketlib.course.grading.similarity import findings, reading
from marketlib.course.grading.similarity.findings import Comparer, Findings
from marketlib.course.grading.similarity.reading import Material, Work
from marketlib.course.layout import Course, write

SAMPLE = Path(__file__).with_name("model-written-answers.json.xz")
#: The rules were set on ps02 and ps06, which the sample has too. These were kept back.
HELD_OUT = ["ps08", "ps11"]
LARGE_CLASS = 300

Answers = dict[str, str]


def sample(assignment: str) -> list[Work]:
    students = json.loads(lzma.decompress(SAMPLE.read_bytes()))["answers"][assignment]
    return [Work(student, answers) for student, answers in students.items()]


def reformatted(code: Answers) -> Answers:
    """With other spacing, brackets and quotes, and a new comment in place of the old ones."""
    return {cell: f"# my own way\n{ast.unparse(ast.parse(text))}" for cell, text in code.items()}


def renamed(code: Answers, given: set[str]) -> Answers:
    """Reformatted too. Each variable, function and parameter not ``given`` gets a new name."""
    trees = {cell: ast.parse(text) for cell, text in code.items()}
    fields = {ast.Name: "id", ast.arg: "arg", ast.FunctionDef: "name"}
    nodes = [node for tree in trees.values() for node in ast.walk(tree) if type(node) in fields]
    bound = (n for n in nodes if not isinstance(n, ast.Name) or isinstance(n.ctx, ast.Store))
    own = sorted({getattr(node, fields[type(node)]) for node in bound} - given)
    for node in nodes:
        if (name := getattr(node, fields[type(node)])) in own:
            setattr(node, fields[type(node)], f"thing_{own.index(name)}")
    return {cell: ast.unparse(tree) for cell, tree in trees.items()}


def reworded(text: str, share: float, rng: random.Random) -> str:
    """The sentences shuffled, and that share of the words replaced, dropped or added to."""
    sentences = re.split(r"(?<=\.)\s+", text)
    rng.shuffle(sentences)

    def changed(word: str) -> str:
        new = "".join(rng.choices("abcdefghijklmnopqrstuvwxyz", k=6))
        return rng.choice([new, new, "", f"{word} {new}"]) if rng.random() < share else word

    return re.sub(r"[^\W\d]+", lambda word: changed(word[0]), " ".join(sentences))


def disguises(
    original: Work, copier: Work, material: Material, rng: random.Random
) -> Iterator[tuple[str, Answers]]:
    """Each disguise's name, and the answers that take the place of the copier's own."""
    code = {c: text for c, text in original.answers.items() if c not in material.written}
    hidden = renamed(code, material.names)
    longest = max(hidden, key=lambda cell: len(hidden[cell]))
    yield "All the code, verbatim", code
    yield "All the code, reformatted", reformatted(code)
    yield "All the code, renamed", hidden
    yield "Every other task's code, renamed", dict(list(hidden.items())[rng.randrange(2) :: 2])
    yield "The longest task's code, renamed", {longest: hidden[longest]}

    (cell,) = material.written
    essay, own = original.answers[cell].partition("*For the marker")[0], copier.answers[cell]
    yield "The essay, verbatim", {cell: essay}
    yield "The essay, reordered, 1 word in 5 changed", {cell: reworded(essay, 0.2, rng)}
    yield "The essay, reordered, 2 words in 5 changed", {cell: reworded(essay, 0.4, rng)}
    for part, parts in (("Half", 2), ("A quarter", 4)):
        mixed = essay[: len(essay) // parts] + own[len(own) // parts :]
        yield f"{part} of the essay, verbatim", {cell: mixed}


def is_listed(found: Findings, one: str, other: str) -> bool:
    return any({one, other} <= set(group.names) for group in found.groups)


def like_model(found: Findings) -> set[str]:
    return {pair.names[0] for pair in found.like_model}


def copies_found(comparer: Comparer, material: Material, works: list[Work]) -> Counter[str]:
    """Each student in turn copies the next one, and then the model. The others stay as they are."""
    counts: Counter[str] = Counter()
    rng, before = random.Random(0), comparer.compare(works)
    for at, copier in enumerate(works):
        others = works[at + 1 :] + works[:at]
        for source, original in (("classmate", others[0]), ("model", material.models[0])):
            for name, copied in disguises(original, copier, material, rng):
                after = comparer.compare([*others, Work(copier.name, copier.answers | copied)])
                # A false alarm that was there before the copy earns nothing.
                was, now = (
                    copier.name in like_model(found)
                    if source == "model"
                    else is_listed(found, copier.name, original.name)
                    for found in (before, after)
                )
                counts[f"{name}|{source}|tried"] += not was
                counts[f"{name}|{source}|found"] += now and not was
    return counts


def large_class(works: list[Work], material: Material, size: int) -> list[Work]:
    """Each task's code is one of the sample's, plus a line of its own. Essays are word salad."""
    rng, made = random.Random(0), []
    for number in range(size):
        answers = {}
        for cell in material.titles:
            text = rng.choice(works).answers[cell]
            if cell in material.written:
                answers[cell] = " ".join(rng.sample(text.split(), len(text.split())))
            else:
                answers[cell] = f"{text}\nscratch = {rng.sample(range(999), 8)}"
        made.append(Work(f"sample-{number:03}", answers))
    return made


def time_report(course: Course, assignment: str, works: list[Work]) -> None:
    model, results = notebooks.load(course.notebook("source", assignment)), []
    for work in works:
        graded = notebooks.as_text(trials.filled_in(model, work.answers, work.name))
        write(course.notebook("autograded", assignment, work.name), graded)
        results.append(Result(Record(work.name), assignment, 20, 20))
    started = time.process_time()
    found = findings.of_class(course, assignment, results)
    page = pages.class_report(assignment, results, [], found)
    print(
        f"  {len(works)} students: {time.process_time() - started:.1f} s of processor time, "
        f"a page of {len(page) / 1000:.0f} kB, groups of {[len(g.names) for g in found.groups]}, "
        f"{len(like_model(found))} alike to the model"
    )


def main(assignments: list[str]) -> None:
    real = Course.find()
    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        course = real.scratch_copy(Path(folder).resolve())
        for part in ("chapters", "book"):
            shutil.copytree(real.root / part, course.root / part)
        for name in assignments:
            handout.assign(course, name)
            model, copy = (notebooks.load(course.notebook(s, name)) for s in ("source", "release"))
            material, works = reading.material(course, name, model, copy), sample(name)
            comparer = Comparer(material)
            found, pairs = comparer.compare(works), list(combinations(works, 2))
            alarms = sum(is_listed(found, one.name, other.name) for one, other in pairs)
            print(
                f"{name}: false alarms on {alarms} of {len(pairs)} pairs, and on "
                f"{len(like_model(found))} of {len(works)} students against the model"
            )
            counts.update(alarms=alarms, pairs=len(pairs))
            counts.update(copies_found(comparer, material, works))
            time_report(course, name, large_class(works, material, LARGE_CLASS))
    most = binomtest(counts["alarms"], counts["pairs"], alternative="less").proportion_ci().high
    print(f"With 95% confidence, were pairs independent, the rate is under {most:.1%} of pairs.")
    for name in dict.fromkeys(key.partition("|")[0] for key in counts if "|" in key):
        cells = (
            f"{counts[f'{name}|{source}|found']} of {counts[f'{name}|{source}|tried']} ({source})"
            for source in ("classmate", "model")
        )
        print(f"{name}: {', '.join(cells)}")


if __name__ == "__main__":
    main(sys.argv[1:] or HELD_OUT)
