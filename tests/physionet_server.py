"""A stand-in for PhysioNet on the loopback interface."""

import socket
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from format_files import write_wfdb

from holterview.core.beats import Beats
from holterview.io.wfdb.annotation_writer import encode_beats

ROOT = "/files/testdb/1.0.2/"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        answer = self.server.answers.get(self.path, 404)
        if callable(answer):
            return answer(self)
        self.send_response({bytes: 200, str: 302}.get(type(answer), answer))
        if isinstance(answer, str):
            self.send_header("Location", answer)
        body = answer if isinstance(answer, bytes) else b""
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass


@contextmanager
def serving(folder, monkeypatch):
    """`answers` maps a path to its bytes, a redirect, a status, or a function of the handler."""
    monkeypatch.setenv("no_proxy", "*")
    header = write_wfdb(folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.site, server.requests = f"http://127.0.0.1:{server.server_port}", []
        server.answers = {
            "/content/testdb/": "/content/testdb/1.0.2/",
            "/content/testdb/1.0.2/": b"<html></html>",
            ROOT + "ANNOTATORS": b"qrs\tunaudited beats\nabsent\tnot for this record\n",
            ROOT + "rec.hea": header.read_bytes(),
            ROOT + "rec.dat": header.with_suffix(".dat").read_bytes(),
            ROOT + "rec.qrs": encode_beats(Beats.of([125, 375]), 250),
        }
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def closed_site():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"http://127.0.0.1:{probe.getsockname()[1]}"
