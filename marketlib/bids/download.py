"""Fetch a day's files from OMIE, once."""

import datetime
import os
from pathlib import Path

from marketlib.bids import _files
from marketlib.bids._files import Folder
from marketlib.bids.day import as_date
from marketlib.bids.omie import FIRST_DAY

OMIE = "https://www.omie.es/es/file-download"
_VERSIONS = (3, 2, 1)


class DownloadError(OSError):
    """A file could not be fetched."""


def download_omie(
    date: datetime.date | str, cache: Folder = "omie", *, address: str = OMIE, timeout: float = 60
) -> Path:
    """Fetch a day's bids, capacities and prices into `cache`, and return the day's folder.

    **Untried against OMIE's own server.** If it fails, save the files by hand from the file
    access pages at omie.es: `read_omie` takes them as they come.

    Bids are published about three months late, in a zip for each month, which is kept for its
    other days. A file that is in `cache` is never fetched again. `timeout` is how many seconds
    the server may stay silent. Credit OMIE when you use its data.
    """
    date = as_date(date)
    if date < FIRST_DAY:
        raise ValueError(f"date is {date}, but the layout before {FIRST_DAY} is not read")
    if not address.startswith(("http://", "https://")):
        raise ValueError(f"address is {address!r}, but must start with https:// or http://")
    cache = Path(cache).expanduser()
    folder = cache / date.isoformat()
    folder.mkdir(parents=True, exist_ok=True)
    present = {file.kind for file in _files.files_in(folder) if file.date == date}
    for kind in (_files.ORDERS, _files.STEPS, _files.CAPACITIES, _files.PRICES):
        if kind in present:
            continue
        if kind in (_files.ORDERS, _files.STEPS):
            name, data = _from_month(kind, date, cache, address, timeout)
        else:
            name, data = _latest(kind, date, address, timeout)
        _save(folder / name, data)
    return folder


def _from_month(
    kind: str, date: datetime.date, cache: Path, address: str, timeout: float
) -> tuple[str, bytes]:
    import io
    import zipfile

    month = cache / f"{kind.lower()}_{date:%Y%m}.zip"
    if not month.exists():
        data = _fetch(address, kind, month.name, timeout)
        if not data:
            raise DownloadError(
                f"{address} has no {month.name}. Bids are published about three months late"
            )
        if not zipfile.is_zipfile(io.BytesIO(data)):
            raise DownloadError(f"{address} sent a {month.name} that is not a whole zip")
        _save(month, data)
    files = [file for file in _files.files_in_zip(month) if (file.kind, file.date) == (kind, date)]
    if not files:
        raise DownloadError(f"{month} has no file for {date}. Delete it to fetch the month again")
    latest = max(files, key=lambda file: file.version)
    return f"{kind}_{date:%Y%m%d}.{latest.version}", latest.read()


def _latest(kind: str, date: datetime.date, address: str, timeout: float) -> tuple[str, bytes]:
    for version in _VERSIONS:
        name = f"{kind}_{date:%Y%m%d}.{version}"
        data = _fetch(address, kind, name, timeout)
        if b";" in data:
            return name, data
    raise DownloadError(f"{address} has no {name}, nor a later version of it")


def _fetch(address: str, kind: str, name: str, timeout: float) -> bytes:
    """The file, or nothing if the server has none, which it may say with a web page."""
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import Request, urlopen

    url = f"{address}?parents={kind.lower()}&filename={name}"
    try:
        with urlopen(Request(url, headers={"User-Agent": "marketlib"}), timeout=timeout) as reply:
            data: bytes = reply.read()
    except (OSError, HTTPException) as error:
        if isinstance(error, HTTPError) and error.code == 404:
            return b""
        raise DownloadError(
            f"could not fetch {url}: {error}. Try again, or save the file by hand from omie.es"
        ) from error
    return b"" if data.lstrip().startswith(b"<") else data


def _save(path: Path, data: bytes) -> None:
    """Under another name first, so that an interrupted run leaves no half file in the cache."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
