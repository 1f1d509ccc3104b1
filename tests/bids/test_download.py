"""Every call here is given the address of the test's own loopback server."""

import io
import threading
import zipfile
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from marketlib.bids import DownloadError, download_omie, read_omie, read_omie_prices

DATE = "2099-06-21"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        query = parse_qs(urlsplit(self.path).query)
        name = query["filename"][0]
        self.server.asked.append(name)
        body = self.server.files.get(name, 404) if name.startswith(query["parents"][0]) else 400
        if isinstance(body, int):
            return self.send_error(body)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body) + 100 * (body == b"cut short")))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(simulation, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.files = [], {}
        for path in simulation.folder.iterdir():
            name, data = path.name, path.read_bytes()
            if name.startswith(("CAB", "DET")):
                with zipfile.ZipFile(month := io.BytesIO(), "w") as archive:
                    archive.writestr(name, data)
                    archive.writestr(name.replace("0621", "0622"), data)
                name, data = f"{name[:3].lower()}_209906.zip", month.getvalue()
            server.files[name] = data
        address = f"http://127.0.0.1:{server.server_port}/file-download"
        server.download = partial(download_omie, cache=tmp_path, address=address)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_a_day_is_fetched_once(server, simulation):
    folder = server.download(DATE)
    assert read_omie(folder).orders == read_omie(simulation.folder).orders
    server.asked.clear()
    assert server.download(DATE) == folder
    assert not server.asked


def test_another_day_uses_the_months_zips(server):
    server.download(DATE)
    server.asked.clear()
    with pytest.raises(DownloadError, match=r"no capacidad_inter_pbc_20990622\.1"):
        server.download("2099-06-22")
    with pytest.raises(DownloadError, match="no file for 2099-06-23"):
        server.download("2099-06-23")
    assert not [name for name in server.asked if name.endswith(".zip")]


def test_the_latest_version_is_taken(server):
    server.files["marginalpdbc_20990621.2"] = server.files["marginalpdbc_20990621.1"]
    server.files["marginalpdbc_20990621.1"] = b"superseded;"
    server.files["marginalpdbc_20990621.3"] = b""
    assert len(read_omie_prices(server.download(DATE))["ES"]) == 24


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (404, "three months late"),
        (b"<!DOCTYPE html>", "three months late"),
        (503, "could not fetch.*503"),
        (b"cut short", "could not fetch"),
        (b"PK half a zip", "not a whole zip"),
    ],
)
def test_a_failure_is_explained_and_not_cached(server, reply, message):
    good, server.files["det_209906.zip"] = server.files["det_209906.zip"], reply
    with pytest.raises(DownloadError, match=message):
        server.download(DATE)
    server.files["det_209906.zip"] = good
    assert read_omie(server.download(DATE)).periods == 24


@pytest.mark.parametrize(("date", "message"), [("21/06/2025", "such as"), ("2024-01-01", "layout")])
def test_a_bad_date_asks_for_nothing(server, date, message):
    with pytest.raises(ValueError, match=message):
        server.download(date)
    assert not server.asked
