"""Write a simulated day in OMIE's layout."""

from collections.abc import Mapping
from pathlib import Path

from marketlib._inputs import Floats
from marketlib.bids import _files
from marketlib.bids._periods import SIMULATED, ZONES
from marketlib.bids.clearing import DayClearing
from marketlib.bids.day import Border, Day

_CODES = {zone: code for code, zone in ZONES.items()}


def write_day(folder: Path, day: Day, france: Border, result: DayClearing) -> None:
    """Write the four files. Refuse a folder in which they would replace or join real ones."""
    folder.mkdir(parents=True, exist_ok=True)
    for file in _files.files_in(folder):
        ours = file.path.parent == folder and not file.member and file.version == 1
        if file.date == day.date and not (ours and _is_simulated(file)):
            raise FileExistsError(f"{file} is not a simulated file. Choose another folder")
    contents = {
        _files.ORDERS: _orders(day),
        _files.STEPS: _steps(day),
        _files.CAPACITIES: _capacities(day, {**day.borders, "FR": france}, result.flows_mw),
        _files.PRICES: _prices(day, result.prices),
    }
    for kind, lines in contents.items():
        text = "".join(f"{line}\r\n" for line in lines)
        (folder / f"{kind}_{day.date:%Y%m%d}.1").write_bytes(text.encode("latin-1"))


def _is_simulated(file: _files.File) -> bool:
    # The steps' layout has no room for a label, so they go by their orders'.
    name = file.path.name.replace(_files.STEPS, _files.ORDERS)
    labelled = file.path.with_name(name)
    return labelled.exists() and SIMULATED.encode() in labelled.read_bytes()[:200]


def _orders(day: Day) -> list[str]:
    lines = []
    for order in day.orders:
        own = day.steps[day.steps.order == order.number]
        most = max(own.mw[own.period == period].sum() for period in set(own.period))
        lines.append(
            f"{order.number:10}{0:5}{order.unit:7}{order.name:30}{'V' if order.sells else 'C'}O"
            f"{order.fixed_term:17.3f}{most:7.1f}{_CODES[order.zone]:2}{day.date:%Y%m%d}000000"
        )
    return lines


def _steps(day: Day) -> list[str]:
    steps, lines = day.steps, []
    count: dict[tuple[int, int, int], int] = {}
    for i in range(len(steps)):
        order, period, block = key = steps.order[i], steps.period[i] + 1, steps.block[i]
        count[key] = count.get(key, 0) + 1
        lines.append(
            f"{order:10}{0:5}{period:3}{block:2}{count[key]:2}{steps.group[i]:2}"
            f"{steps.price[i]:17.3f}{steps.mw[i]:7.1f}{steps.min_mw[i]:7.1f}{steps.min_ratio[i]:5.3f}"
        )
    return lines


def _capacities(day: Day, borders: Mapping[str, Border], flows: Mapping[str, Floats]) -> list[str]:
    date = f"{day.date:%d/%m/%Y}"
    lines = [
        f"OMIE layout, {SIMULATED} by marketlib;Not market data;;{date};;;;;",
        "",
        "Periodo;Fecha;Frontera;Capacidad importación;Ocupación Importación;"
        "Capacidad libre de importación;Capacidad exportación;Ocupación exportación;"
        "Capacidad libre de exportación;",
    ]
    for zone, border in borders.items():
        for period, flow in enumerate(flows[zone]):
            most_in, most_out = -border.import_mw[period], border.export_mw[period]
            values = most_in, min(flow, 0), most_in - flow, most_out, max(flow, 0), most_out - flow
            numbers = ";".join(f"{value:,.1f}" for value in values)
            label = period + 1 if day.period_hours == 1 else f"H{period // 4 + 1}Q{period % 4 + 1}"
            spanish = numbers.translate(str.maketrans(",.", ".,"))
            lines.append(f"{label};{date};{_CODES[zone]};{spanish};")
    return [*lines, ";" * 9]


def _prices(day: Day, prices: Mapping[str, Floats]) -> list[str]:
    rows = [
        f"{day.date:%Y;%m;%d};{period + 1};{prices['PT'][period]:.2f};{prices['ES'][period]:.2f};"
        for period in range(day.periods)
    ]
    return [f"MARGINALPDBC;{SIMULATED} by marketlib;", *rows, "*"]
