"""A server on loopback that stands in for every publisher."""

import dataclasses
import http.server
import threading
import zlib
from urllib.parse import unquote

import pytest
from requests.adapters import HTTPAdapter

from emgbench.datasets import DATASETS
from emgbench.datasets.named import download


class Server(http.server.ThreadingHTTPServer):
    """`faults[path]` are its next answers there: a status, one and a wait, "drop" or "page"."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self.server_port}/"
        self.pages, self.faults, self.asked, self.sent, self.ranges = {}, {}, [], 0, True

    def serve(self, name, content, claimed=None):
        """Gives the address. `claimed` is a false Content-Length."""
        if content is not None:
            self.pages[f"/{name}"] = content, claimed
        return self.address + name

    def handle_error(self, *_):
        """A client that has seen enough hangs up."""


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        server, path = self.server, unquote(self.path)
        server.asked.append(path)
        fault = (server.faults.get(path) or [None if path in server.pages else 404]).pop(0)
        if isinstance(fault, int):
            self.send_error(fault)
            return
        if isinstance(fault, tuple):
            self.send_response(fault[0])
            self.send_header("Retry-After", fault[1])
            self.end_headers()
            return
        content, claimed = (b"<!DOCTYPE html>", None) if fault == "page" else server.pages[path]
        tag, start = f'"{zlib.crc32(content)}"', 0
        if server.ranges and not claimed and self.headers["If-Range"] == tag:
            start = int(self.headers["Range"].removeprefix("bytes=").rstrip("-"))
        self.send_response(206 if start else 200)
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(content) - 1}/{len(content)}")
        self.send_header("Content-Length", str(claimed or len(content) - start))
        self.send_header("ETag", tag)
        self.end_headers()
        body = content[start : (start + len(content)) // 2 if fault == "drop" else None]
        server.sent += len(body)
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(cold_cache, monkeypatch):
    """Every dataset's `https://HOST/PATH` becomes `/HOST/PATH` on this server."""
    monkeypatch.delenv("EMGBENCH_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "RETRY", download.RETRY.new(total=3, backoff_factor=0))
    monkeypatch.setattr(download, "LIMITED_WAIT_S", 0)
    real_get, real_send = DATASETS.get, HTTPAdapter.send

    def local(source):
        return tuple(
            dataclasses.replace(each, url=each.url.replace("https://", server.address))
            for each in source[: server.most_files]
        )

    def get(name):
        entry = real_get(name)
        first, second = local(entry.downloads), local(entry.second_source)
        archive = entry.archive.replace("https://", server.address)
        return dataclasses.replace(entry, downloads=first, second_source=second, archive=archive)

    def send(adapter, request, **options):
        assert request.url.startswith(server.address)
        return real_send(adapter, request, **options)

    with Server() as server:
        server.most_files = None
        monkeypatch.setattr(DATASETS, "get", get)
        monkeypatch.setattr(HTTPAdapter, "send", send)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()
