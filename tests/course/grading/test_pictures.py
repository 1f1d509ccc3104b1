import base64
import io
import zipfile

import nbformat
import PIL.Image
import pytest

from marketlib.course import notebooks
from marketlib.course.grading.repairs import pictures, writing
from tests.classroom import cell, mark, marketlib, sheet, zipped
from tests.course.lms.downloads import work


def red(form="PNG"):
    PIL.Image.new("RGB", (4, 3), "red").save(packed := io.BytesIO(), form)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("link", "is_kept"),
    [
        ("![a](my%20plot%20(1).png)", True),
        ('![](<figures/My Plot (1).PNG> "title")', True),
        (r"![](C:\Users\me\my plot (1).png)", True),
        ('<img width=300 src="./my plot (1).png">', True),
        ("![](other.png)", False),
        ("![](https://example.org/p.png)", False),
        ("![](attachment:gone.png)", False),
        ("![](damaged.png)", False),
    ],
)
def test_a_linked_picture_is_embedded_or_noted(tmp_path, link, is_kept):
    (tmp_path / "my plot (1).png").write_bytes(red())
    (tmp_path / "damaged.png").write_bytes(red()[:30])
    notebook = nbformat.from_dict(work(writing.escape_tags(f"See {link} here.")))
    notes, answer = pictures.embed(notebook, tmp_path.iterdir()), cell(notebook, "recommendation")
    assert (len(notes), len(answer.get("attachments", ()))) == (not is_kept, is_kept)
    for name, forms in answer.get("attachments", {}).items():
        assert answer.source == f"See ![{name}](attachment:{name}) here."
        assert PIL.Image.open(io.BytesIO(base64.b64decode(forms["image/png"]))).size == (4, 3)


@pytest.mark.slow
def test_the_marker_sees_the_picture_or_is_told(course):
    entries = {
        "a_1_1_ps02.ipynb": work("![](figures/plot.jpg)", "a"),
        "a_1_2_plot-1.jpg": red("JPEG"),
        "a_1_3_unused.png": red(),
        "b_2_4_ps02.ipynb": work("![](plot.png)", "b"),
    }
    marketlib("grade", "ps02", zipped(course.root / "a.zip", entries))
    out = course.root / "marks" / "ps02"
    notes = {s: row["note"] for s, row in sheet(out).items()}
    assert "picture" not in notes["1"]
    assert "a picture that was not handed in with it, or cannot be shown (plot.png)" in notes["2"]
    assert cell(
        notebooks.load(course.notebook("autograded", "ps02", "1")), "recommendation"
    ).attachments
    marketlib("mark", "ps02")
    with zipfile.ZipFile(out / "ps02-marking.xlsx") as archive:
        assert [name for name in archive.namelist() if "media" in name] == ["xl/media/image1.png"]

    mark(course, "2", 0)
    marketlib("grade", "ps02", zipped(course.root / "b.zip", entries | {"b_2_5_plot.png": red()}))
    assert sheet(out)["2"]["status"] == "pending"
