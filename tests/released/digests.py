"""Add the digests of this edition's files to those by which `marketlib update` tells an edit.

At a release, once the version is set and no file will change: `python tests/released/digests.py`.
"""

import csv

from marketlib import __version__
from marketlib.course.assignments import baseline, copies

if __name__ == "__main__":
    files = copies.edition_files(with_library=True) | copies.edition_files()
    editions = baseline.released() | {__version__: baseline.fingerprints(files)}
    with baseline.RELEASED.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(
            (edition, *row)
            for edition, digests in editions.items()
            for row in sorted(digests.items())
        )
