"""Renaming the term never moves work to other numbers."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from marketlib.course import notebooks
from marketlib.course.assignments import check_cells, handout, source, terms, trials
from marketlib.course.layout import Course, CourseError, write
from marketlib.teaching.personal import SUBMITTED_ID_VARIABLE
from tests.classroom import COURSE, cell, hand_in, marketlib, sheet, stock

TEXT = """---
kernelspec: {name: python3, display_name: Python 3, language: python}
---

```{code-cell} ipython3
from marketlib.teaching import sign_in

sign_in("model")
```

```{code-cell} ipython3
:given: data

from marketlib.teaching import my_numbers

mine = my_numbers("quiz", "{{term}}", load=(1, 1000000, 1))
```

```{code-cell} ipython3
:answer: load

### BEGIN SOLUTION
load = mine.load
### END SOLUTION
```

```{code-cell} ipython3
:check: load-check
:points: 5

assert load == mine.load
```
"""


def rename(course, term):
    write(course.exercises / "course.toml", f'term = "{term}"\n')


@pytest.fixture
def worked(course, monkeypatch):
    """Ada has typed in her number of the term "été", so that no other term's can fit."""
    write(course.exercises / "quiz.md", TEXT)
    rename(course, "été")
    handout.assign(course, "quiz")
    release, names = notebooks.load(course.notebook("release", "quiz")), {}
    with monkeypatch.context() as patch:
        patch.setenv(SUBMITTED_ID_VARIABLE, "ada")
        exec(cell(release, "data").source, names)
    work = trials.filled_in(release, {"load": f"load = {names['mine'].load}"}, "ada")
    hand_in(course.root / "in", "ada", work, "quiz.ipynb")
    return course.root / "in"


def graded(course, *arguments):
    done = marketlib("grade", "quiz", *arguments)
    assert done.exit_code == 0, done.output
    return sheet(course.root / "marks" / "quiz")["ada"], done.output


@pytest.mark.parametrize("course", ["plain"], indirect=True)  # stock nbgrader misreads brackets
@pytest.mark.slow
def test_once_work_is_in_a_new_name_is_refused_and_changes_no_mark(course, worked):
    assert graded(course, worked)[0]["score"] == "5"
    rename(course, "autumn")
    done = marketlib("assign", "quiz")
    assert done.exit_code == 1
    assert 'Put back term = "été"' in done.output and "new-term" in done.output
    with pytest.raises(CourseError, match="work on quiz has been taken in"):
        handout.assign(course, "ps01")
    stock(course, "autograde", "quiz", "--force")
    assert graded(course)[0]["score"] == "5"
    row, said = graded(course, "--force")
    assert (row["score"], row["status"]) == ("5", "graded")
    assert 'Put back term = "été"' in said and "marketlib assign" not in said
    course.notebook("release", "quiz").unlink()
    assert marketlib("grade", "quiz").exit_code == 1
    rename(course, "été")
    assert graded(course, "--force")[0]["score"] == "5"


@pytest.mark.slow
def test_a_copy_keeps_its_term(course, worked):
    rename(course, "autumn")
    handout.assign(course, "quiz")
    assert "autumn" in cell(notebooks.load(course.notebook("release", "quiz")), "data").source
    row, _ = graded(course, worked)
    assert (row["score"], row["status"]) == ("5", "graded")
    assert row["note"] == "this copy is of the term 'été', and was graded on that term's numbers"


@settings(max_examples=25)
@given(st.text(st.sampled_from("a'\"\\\né{}1 درس"), min_size=1))
def test_moving_a_copy_to_a_term_is_the_same_as_writing_it_for_that_term(tmp_path_factory, term):
    write(path := tmp_path_factory.getbasetemp() / "quiz" / "exercises" / "quiz.md", TEXT)

    class OfTerm(Course):
        options = property(lambda _: {"term": f"x{term}"})

    written = source.model_solution(OfTerm(path.parents[1]), "quiz")
    moved = source.as_written(path, COURSE.term)
    check_cells.isolate(moved)
    assert terms.of_work(written, moved) == f"x{term}"
    terms.draw_for(f"x{term}", moved)
    assert moved.cells == written.cells
