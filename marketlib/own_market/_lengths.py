"""How many minutes each row stands for, as the table's own clock shows them."""

from collections import Counter
from itertools import groupby

import numpy as np

from marketlib._inputs import Floats
from marketlib.own_market._stamps import DAY, HOUR

_RUN = 12  # So many equal steps in a row are another resolution, and not missing rows.
_PERIODS_A_DAY = 24, 48, 96, 288


def from_spacing(times: Floats, *, are_ends: bool = False) -> Floats:
    """NaN if there is only one time."""
    distinct, rows = np.unique(-times if are_ends else times, return_inverse=True)
    if len(distinct) < 2:
        return np.full(len(times), np.nan)
    months = times.astype("int64").astype("datetime64[m]").astype("datetime64[M]")
    if (_minutes(months) == times).all():
        count = np.diff(np.unique(months)).min()
        return np.abs(_minutes(months - count if are_ends else months + count) - times)
    gaps = np.diff(distinct).tolist()
    runs = [(gap, len(list(run))) for gap, run in groupby(gaps)]
    step, lengths = next((gap for gap, count in runs if count >= _RUN), min(gaps)), []
    for gap, count in runs:
        step = gap if count >= _RUN else step
        lengths += [min(gap, step)] * count
    return np.array([*lengths, step])[rows]


def from_ends(starts: Floats, ends: Floats) -> Floats:
    """An end at a change of clock is an hour out, or in SMARD a day, so its neighbour is used."""
    stated, spacing = ends - starts, from_spacing(starts)
    for last in (1, DAY):  # an end such as 00:14 or 31 January is the last minute or day within
        if np.mean(stated + last == spacing) > 0.5 and (stated % last == 0).all():
            stated = np.where((stated > 0) | (last == DAY), stated + last, stated)
    beside = np.concatenate([stated[1:2], stated[:-1]]) if len(stated) > 1 else spacing
    jumps = (stated == beside + HOUR) & (starts % DAY + stated <= 4 * HOUR)
    return np.where((stated > 0) & ~jumps, stated, np.where(beside > 0, beside, spacing))


def from_numbering(days: Floats, numbers: Floats) -> float | None:
    """The length of periods that are counted from 0 within each day, if a day is complete."""
    counts = Counter(last_of_each_day(days, numbers).values())
    for count, _ in counts.most_common():
        for usual in _PERIODS_A_DAY:
            if abs(count + 1 - usual) in (0, usual / 24) and max(counts) < usual * 25 / 24:
                return DAY / usual
    return None


def last_of_each_day(days: Floats, numbers: Floats) -> dict[float, float]:
    return dict(sorted(zip(days.tolist(), numbers.tolist(), strict=True)))


def _minutes(times: np.ndarray) -> Floats:
    return times.astype("datetime64[m]").astype("int64").astype(float)
