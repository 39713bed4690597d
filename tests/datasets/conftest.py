"""A server on this machine, and a manifest that names no other host."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from hrvframe.datasets import manifest

CONTENTS = {
    "ecg/one/1.hea": b"1 1 360\n1.dat 16\n",
    "ecg/one/1.dat": bytes(range(256)) * 400,
    "ecg/one/10.dat": b"\x01\r\n\x02",
    "rr/two/a.atr": b"beats",
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path[1:]
        self.server.asked.append(path)
        if path not in self.server.contents:
            self.send_error(404)
            return
        content, fault = self.server.contents[path], self.server.faults.get(path)
        if fault == "silent":
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[: len(content) // 2] if fault == "cut" else content)

    def log_message(self, *_):
        pass


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HRVFRAME_DATA", str(tmp_path / "data"))
    return tmp_path / "data"


@pytest.fixture
def server(folder, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.contents, server.faults, server.asked = dict(CONTENTS), {}, []
        address = f"http://127.0.0.1:{server.server_port}"
        sets = {}
        for name in "one", "two":
            files = tuple(
                manifest.File(path, f"{address}/{path}", *manifest.measure(path, content))
                for path, content in CONTENTS.items()
                if f"/{name}/" in path
            )
            sets[name] = manifest.DataSet(name, "Simulated", "CC0", "Nobody", address, files)
        monkeypatch.setattr(manifest, "data_sets", lambda: sets)
        monkeypatch.setenv("no_proxy", "*")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
