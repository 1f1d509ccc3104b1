"""Read OMIE's two tables that have a row for each period: capacities and prices."""

import re
from collections.abc import Iterable

import numpy as np

from marketlib._inputs import Floats
from marketlib.bids._files import File
from marketlib.bids.day import hours_in

ZONES = {1: "ES", 2: "PT", 3: "FR", 4: "AD", 5: "MA"}
SIMULATED = "SIMULATED"

_Rows = dict[int, list[float]]


def capacities(file: File, zones: Iterable[str]) -> dict[str, Floats]:
    """For each zone's border, three rows: the import limit, the export limit and the export."""
    borders: dict[str, _Rows] = {}
    for line, cells in _rows(file, headings=("omie", "periodo", "hora"), width=9):
        if not cells[2].isdecimal():
            raise file.error(line, f"the border is {cells[2]!r}, but must be a whole number")
        if re.findall(r"\d+", cells[1].lstrip("0").replace("/0", "/")) != [
            str(part) for part in (file.date.day, file.date.month, file.date.year)
        ]:
            raise file.error(line, f"the date is {cells[1]!r}, but must be {file.date:%d/%m/%Y}")
        most_in, imported, most_out, exported = (
            _spanish_number(file, line, cells[column]) for column in (3, 4, 6, 7)
        )
        rows = borders.setdefault(ZONES.get(int(cells[2]), cells[2]), {})
        _add(file, line, rows, cells[0], [abs(most_in), most_out, exported - abs(imported)])
    longest = max((max(rows) for rows in borders.values()), default=0)
    return {
        zone: _whole_day(file, borders.get(zone, {}), longest, f" of the border with {zone}")
        for zone in zones
    }


def prices(file: File) -> dict[str, Floats]:
    rows: _Rows = {}
    for line, cells in _rows(file, headings=("marginalpdbc", "*"), width=6):
        if [cell.lstrip("0") for cell in cells[:3]] != list(map(str, file.date.timetuple()[:3])):
            raise file.error(line, f"the date is {';'.join(cells[:3])}, but must be {file.date}")
        for cell in cells[4:6]:
            if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)", cell):
                raise file.error(line, f"the price is {cell!r}, but must be a number")
        _add(file, line, rows, cells[3], [float(cell.replace(",", ".")) for cell in cells[4:6]])
    portugal, spain = _whole_day(file, rows, max(rows, default=0), "")
    return {"ES": spain, "PT": portugal}


def _rows(file: File, headings: tuple[str, ...], width: int) -> Iterable[tuple[int, list[str]]]:
    for line, text in file.lines():
        cells = [cell.strip().strip('"').strip() for cell in text.split(";")]
        if cells[0].lower().startswith(headings):
            continue
        if len(cells) < width:
            raise file.error(line, f"expected {width} values between semicolons, in {text[:70]!r}")
        yield line, cells


def _spanish_number(file: File, line: int, text: str) -> float:
    if not re.fullmatch(r"[-+]?(\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?", text):
        raise file.error(line, f"{text!r} is not a number written as OMIE does, like -1.300,5")
    return float(text.replace(".", "").replace(",", "."))


def _add(file: File, line: int, rows: _Rows, label: str, values: list[float]) -> None:
    if quarter := re.fullmatch(r"H(\d+)Q([1-4])", label, re.IGNORECASE):
        period = 4 * (int(quarter[1]) - 1) + int(quarter[2])
    else:
        period = int(label) if label.isdecimal() else 0
    if not 1 <= period <= 100:
        raise file.error(line, f"the period is {label!r}, but must be 1 to 100, or like H7Q2")
    if period in rows:
        raise file.error(line, f"period {label} is given twice")
    rows[period] = values


def _whole_day(file: File, rows: _Rows, last_period: int, what: str) -> Floats:
    hours = hours_in(file.date)
    periods = range(1, (4 * hours if last_period > 25 else hours) + 1)
    for period in periods:
        if period not in rows:
            raise ValueError(
                f"{file} has no row for period {period}{what}. {file.date} has {hours} hours"
            )
    return np.array([rows[period] for period in periods]).T
