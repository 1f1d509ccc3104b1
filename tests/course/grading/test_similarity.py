"""The class report's list of alike work. All answers here are model-written samples."""

# ruff: noqa: RUF001

import functools
import random
from dataclasses import replace
from itertools import combinations

import nbformat
import pytest
from bs4 import BeautifulSoup
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import similarity as benchmark
from marketlib.course import notebooks
from marketlib.course.assignments import source, trials
from marketlib.course.grading.marks import Result
from marketlib.course.grading.records import Record
from marketlib.course.grading.reports import pages
from marketlib.course.grading.similarity import findings, pieces, reading
from marketlib.course.grading.similarity.reading import Work
from marketlib.course.layout import write
from marketlib.course.notebooks import code
from tests.classroom import COURSE, generated, hand_in, marketlib, sheet, zipped

ESSAY = "recommendation"
MARKUP = "<script>alert(1)</script>"
# An essay; the same, reordered and lightly reworded; and another that makes the same points.
ESSAYS = {
    "English": (
        "The commissioner is mistaken twice. When Elm enters, part of its power only pushes out "
        "cheaper power from Birch, and that waste outweighs what the new buyers gain. The subsidy "
        "moves money from households to firms, but it also coaxes Birch into making more. I would "
        "enlarge Alder, because no other plan helps households and society together.",
        "I would expand Alder, since no other plan helps both households and society. The "
        "commissioner is wrong twice. The subsidy shifts money from households to the firms, but "
        "it also coaxes Birch into producing more. Once Elm enters, some of its power just pushes "
        "out cheaper power from Birch, and this waste outweighs what new buyers gain.",
        "Neither claim survives the numbers. Elm is an expensive plant, so society burns more fuel "
        "for nearly the same supply. Paying per unit is a transfer, and yet output rises towards "
        "the efficient level. Households do best, without harm to total welfare, if Alder is "
        "allowed to grow, and so that is my advice to the commissioner.",
    ),
    "Chinese": (
        "专员的两个说法都不成立。新厂进入以后价格虽然下降,但是它的发电成本很高,挤掉了便宜的电力。"
        "补贴只是转移支付,却促使企业增加产量,所以社会福利上升。我建议扩建第一家电厂,"
        "因为只有这个方案对消费者和社会都有好处。",
        "我建议扩建第一家电厂,因为只有该方案对消费者与社会都有利。专员的两种说法都不成立。"
        "补贴仅是转移支付,却促使企业提高产量,因此社会福利上升。"
        "新厂进入之后价格虽然下降,但它的发电成本很高,挤掉了廉价的电力。",
        "从计算结果看,多一个竞争者未必是好事。高成本机组替代低成本机组造成浪费,总剩余反而减少。"
        "至于补贴,消费者出钱而厂商得利,不过多发的电价值高于成本。综合考虑各方利益,"
        "监管机构应当选择增加容量的方案。",
    ),
    "Persian": (
        "هر دو ادعای کمیسر نادرست است. با ورود نیروگاه جدید قیمت پایین می\u200cآید ولی برق گران "
        "جای برق ارزان را می\u200cگیرد و رفاه کم می\u200cشود. یارانه فقط یک انتقال است اما "
        "تولید را ۲۰ مگاوات بیشتر می\u200cکند. من افزایش ظرفیت نیروگاه اول را پیشنهاد "
        "می\u200cکنم چون هم به سود مردم است و هم به سود جامعه.",
        # As typed on an Arabic keyboard.
        "من افزايش ظرفيت نيروگاه اول را توصيه مي كنم زيرا هم به سود مردم است و هم به سود جامعه. "
        "يارانه تنها يك انتقال است اما توليد را 20 مگاوات بيشتر مي كند. هر دو ادعاي كميسر غلط "
        "است. با ورود نيروگاه تازه قيمت پايين مي آيد اما برق گران جاي برق ارزان را مي گيرد و "
        "رفاه كم مي شود.",
        "رقیب تازه همیشه به نفع جامعه نیست چون هزینه سوخت آن بالاست. محاسبه نشان داد که مازاد کل "
        "در این حالت کاهش دارد. پرداخت دولت به بنگاه\u200cها عرضه را به سطح کارا نزدیک "
        "می\u200cکند هرچند بار آن بر دوش خریداران است. بهترین گزینه از نظر من طرح نخست است.",
    ),
}


@functools.cache
def material(assignment="ps02"):
    model = source.as_written(COURSE.text(assignment), COURSE.term)
    release = source.blank_copy(model)
    for cell in release.cells:
        cell.source = code.without_hidden(cell.source)
    return reading.material(COURSE, assignment, model, release)


@functools.cache
def comparer(assignment="ps02"):
    return findings.Comparer(material(assignment))


def compared(**changes):
    """The sample class with some answers changed. Student d writes too much like a to be in it."""
    return comparer().compare([Work(n, own(n) | changes.get(n, {})) for n in "abcefgh"])


def own(name):
    return next(w.answers for w in benchmark.sample("ps02") if w.name == f"sample-{name}")


def code_of(answers):
    return {cell: text for cell, text in answers.items() if cell != ESSAY}


def listed(found):
    return ["".join(group.names) for group in found.groups], "".join(
        sorted(benchmark.like_model(found))
    )


def section(found):
    page = pages.class_report("ps02", [], [], found)
    return BeautifulSoup(page, "html.parser").find(id="alike")


@pytest.mark.parametrize(
    ("assignment", "most"), [("ps02", 1), ("ps06", 3), ("ps08", 4), ("ps11", 1)]
)
def test_false_alarms_are_no_more_than_the_benchmark_page_says(assignment, most):
    works = benchmark.sample(assignment)
    found, pairs = comparer(assignment).compare(works), list(combinations(works, 2))
    assert len(pairs) == 28
    assert sum(benchmark.is_listed(found, a.name, b.name) for a, b in pairs) <= most
    assert not found.like_model


def test_renamed_code_is_found_and_its_lines_are_marked():
    copied = benchmark.renamed(code_of(own("b")), material().names)
    found = compared(e=copied)
    assert listed(found) == (["be"], "")
    passage = next(p for p in found.groups[0].pairs[0].passages if "price cap" in p.title)
    left, right = (dict(side) for side in passage.sides)
    assert ["".join(text for text, _ in side) for side in passage.sides] == [
        own("b")["cap"],
        copied["cap"],
    ]
    assert left["x = np.linspace(lb, ub, 201)"]
    assert not any(marked for text, marked in left.items() if "def " in text or "#" in text)
    assert any(marked for text, marked in right.items() if "np.linspace(thing_" in text)


@pytest.mark.parametrize("language", ESSAYS)
def test_a_reworded_essay_is_found_and_another_on_the_same_points_is_not(language):
    first, reworded, other = ({ESSAY: text} for text in ESSAYS[language])
    found = compared(a=first, b=reworded, c=other)
    assert listed(found) == (["ab"], "")
    assert found.groups[0].kinds == ["writing"]


@pytest.mark.parametrize("cells", [["cap"], [ESSAY], None])
def test_a_ring_of_five_is_one_group(cells):
    copied = {cell: own("b")[cell] for cell in cells or own("b")}
    found = compared(**dict.fromkeys("cefg", copied))
    assert listed(found) == (["bcefg"], "")
    assert len(found.groups[0].pairs) == 4


@pytest.mark.parametrize("copiers", ["a", "abce", "abcefgh"])
def test_copies_of_the_model_are_listed_once_and_not_as_pairs(copiers):
    model = material().models[0].answers
    copied = model | benchmark.renamed(code_of(model), material().names)
    assert listed(compared(**dict.fromkeys(copiers, copied))) == ([], copiers)


def test_an_earlier_editions_copy_and_model_answer_are_public_too(short_course):
    essay, _, hint = ESSAYS["English"]
    text = short_course.text("ps02").read_text("utf-8").partition("Both claims fail.")[0]
    text = text.replace("Double-click the cell", f"{hint}\n\nDouble-click the cell")
    zipped(short_course.earlier_editions, {"1/ps02.md": text + essay})
    works = {"a": {ESSAY: essay}, "b": {ESSAY: hint}, "c": {ESSAY: hint}}
    results = stored(short_course, {name: own(name) | theirs for name, theirs in works.items()})
    found = findings.of_class(short_course, "ps02", results)
    assert [pair.names for pair in found.like_model] == [("a", "edition 1's model answer")]
    assert not found.groups


def test_what_was_handed_out_is_nobodys_own():
    chapter = notebooks.read_myst(COURSE.chapters[1]).cells
    task = next(text for text in material().text if "A commissioner says" in text)
    prose, lines = (
        "\n".join(cell.source for cell in chapter if cell.cell_type == kind)[3000:6000]
        for kind in ("markdown", "code")
    )
    pasted = {ESSAY: f"{task}\n\n{prose}", "cap": lines}
    assert listed(compared(a=pasted, b=pasted)) == ([], "")
    unaware = findings.Comparer(replace(material(), code=[], text=[]))
    (group,) = unaware.compare([Work("a", pasted), Work("b", pasted)]).groups
    assert group.kinds == ["code", "writing"]


def test_the_one_way_that_everybody_writes_a_task_is_not_listed():
    usual = {"cap": own("b")["cap"]}
    assert listed(compared(**dict.fromkeys("abcefgh", usual))) == ([], "")


def test_a_large_class_with_few_ways_to_write_each_task_still_shows_a_copy():
    works = benchmark.large_class(benchmark.sample("ps02"), material(), 100)
    works[1] = Work(works[1].name, works[0].answers)
    found = comparer().compare(works)
    theirs = [group for group in found.groups if {"sample-000", "sample-001"} <= set(group.names)]
    assert sorted(kind for group in theirs for kind in group.kinds) == ["code", "writing"]
    assert sum(len(group.names) for group in found.groups) < 20


@pytest.mark.parametrize("text", ["", "YOUR ANSWER HERE", "x = 3", "I do not know, sorry. A."])
def test_short_or_blank_answers_never_match(text):
    answers = dict.fromkeys(own("a"), text)
    assert listed(compared(a=answers, b=answers)) == ([], "")
    assert listed(comparer().compare([Work("a", answers), Work("b", answers)])) == ([], "")


@pytest.mark.parametrize("slip", ["%time 1\n", "  x = 'open\n y = $?\n", "f(1))\n", "\\ \x0c\r€\n"])
def test_code_that_does_not_parse_is_still_compared(slip):
    assert listed(compared(a={"cap": slip + own("b")["cap"]})) == (["ab"], "")


def test_of_a_huge_answer_only_the_start_is_compared_and_the_report_says_so():
    huge = {ESSAY: own("b")[ESSAY] + " word" * 1_000_000, "cap": "x = (" * 1_000_000}
    found = compared(a=huge)
    assert listed(found) == (["ab"], "")
    assert "very long answer was compared for: a." in section(found).get_text()
    assert len(str(section(found))) < 30_000


@given(st.text(alphabet="ab1 \t\n\r\f\\#'\"(){}=.;:fé中۲\u200c\ud800", max_size=40) | st.text())
def test_any_text_is_cut_into_pieces_that_lie_within_it_in_order(text):
    for found in (pieces.sentences(text), pieces.lines(text, ())):
        assert all(p.tokens and 0 <= p.start < p.end <= len(text) + 1 for p in found)
        assert [p.start for p in found] == sorted(p.start for p in found)


@settings(max_examples=25)
@given(st.sampled_from("abcdefgh"), st.sampled_from(["ps02", "ps06"]))
def test_names_comments_and_layout_do_not_change_the_lines(student, assignment):
    work = next(w for w in benchmark.sample(assignment) if w.name.endswith(student))
    names, written = material(assignment).names, material(assignment).written
    plain = benchmark.reformatted({c: t for c, t in work.answers.items() if c not in written})
    for cell, text in benchmark.renamed(plain, names).items():
        before, after = (pieces.lines(each, names) for each in (plain[cell], text))
        assert [len(p.tokens) for p in before] == [len(p.tokens) for p in after]


def test_the_lists_are_capped_and_say_so():
    rng, letters = random.Random(0), "abcdefghijklmnopqrstuvwxyz"
    words = ["".join(pair) for pair in combinations(letters, 3)]
    essays = [{ESSAY: " ".join(rng.sample(words, 60))} for _ in range(23)]
    model = material().models[0].answers
    works = [Work(f"s{at}", answers) for at, answers in enumerate(2 * essays + 25 * [model])]
    page = section(comparer().compare(works))
    assert "Only the 20 most alike of 23" in page.get_text()
    assert "25 of 71 hand-ins" in page.get_text()
    assert all(f"s{at} and" in page.get_text() for at in range(46, 71))
    assert (
        len([fold for fold in page("details") if fold.find(class_="sides", recursive=False)]) == 40
    )


def stored(course, works, groups=()):
    """Results, and the notebooks that grading would have left."""
    model = source.as_written(course.text("ps02"), course.term)
    for stage, notebook in (("source", model), ("release", source.blank_copy(model))):
        write(course.notebook(stage, "ps02"), notebooks.as_text(notebook))
    for name, answers in works.items():
        graded = notebooks.as_text(trials.filled_in(model, answers, name))
        write(course.notebook("autograded", "ps02", name), graded)
    records = [Record(name, group="team" * (name in groups)) for name in works]
    return [Result(record, "ps02", 20, 17) for record in records]


def test_members_of_one_group_are_no_pair(short_course):
    works = {"a": own("b"), "b": own("b"), "c": own("c"), "d": own("b")}
    results = stored(short_course, works, groups=("a", "b"))
    assert findings.of_class(short_course, "ps02", results[:3]).groups == []
    (group,) = findings.of_class(short_course, "ps02", results).groups
    assert group.names == ["a + b", "d"]


def test_a_damaged_file_is_named_in_the_report(short_course):
    results = stored(short_course, {"a": own("a")})
    write(short_course.earlier_editions, "no zip")
    found = findings.of_class(short_course, "ps02", results)
    assert "earlier-editions.zip is damaged" in section(found).get_text()


@pytest.mark.slow
def test_grade_reports_a_copy_to_the_instructor_alone_and_changes_no_mark(short_course):
    folder, out = short_course.root / "in", short_course.root / "out"
    release = generated("ps02")[1]
    answers = own("a") | {ESSAY: f"{MARKUP} {own('a')[ESSAY]}"}
    hand_in(folder, "ann", trials.filled_in(release, answers, "ann"), "ps02.ipynb")
    # The copier has moved one answer into a cell of their own.
    moved = trials.filled_in(release, answers | {"cap": ""}, "bob")
    at = [cell.id for cell in moved.cells].index("cap")
    moved.cells.insert(at, nbformat.v4.new_code_cell(answers["cap"]))
    hand_in(folder, "bob", moved, "ps02.ipynb")
    assert marketlib("grade", "ps02", folder, "--out", out).exit_code == 0

    report = BeautifulSoup((out / "report.html").read_text("utf-8"), "html.parser")
    (pair,) = report.select("#alike details.alike")
    assert pair.summary.text.startswith("ann and bob: code in")
    assert "price cap: 100%" in pair.text
    assert MARKUP in pair.text
    assert not pair.has_attr("open")
    assert not report.select("script")
    assert {(row["score"], row["status"]) for row in sheet(out).values()} == {("17", "pending")}
    for path in [out / "grades.csv", *(out / "feedback").iterdir()]:
        assert "alike" not in path.read_text("utf-8")
