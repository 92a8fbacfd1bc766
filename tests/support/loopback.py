"""A real HTTP server on 127.0.0.1, whose behaviour is one function from request to reply."""

import json
import socket
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit


@dataclass
class Request:
    method: str
    path: str
    query: dict
    headers: Message
    body: bytes
    at: float  # time.monotonic() on arrival

    def json(self):
        return json.loads(self.body)


@dataclass
class Reply:
    body: object = b""  # bytes, text (sent as HTML), or anything else (sent as JSON)
    status: int = 200
    headers: dict = field(default_factory=dict)
    delay_s: float = 0.0
    cut: bool = False  # promise the whole body, send half and hang up


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        query = dict(parse_qsl(url.query))
        request = Request(
            self.command, unquote(url.path), query, self.headers, body, time.monotonic()
        )
        self.server.requests.append(request)
        reply = self.server.answer(request)
        time.sleep(reply.delay_s)
        with suppress(ConnectionError):
            self._send(reply)

    do_POST = do_GET

    def _send(self, reply):
        body, kind = reply.body, "text/html; charset=utf-8"
        if not isinstance(body, bytes | str):
            body, kind = json.dumps(body), "application/json"
        body = body.encode() if isinstance(body, str) else body
        self.send_response(reply.status)
        headers = {"Content-Type": kind, "Content-Length": len(body)} | reply.headers
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if reply.cut else body)

    def log_message(self, *_):
        pass


@contextmanager
def serve(answer):
    """Yield a running server with `.url`, `.requests` and a replaceable `.answer`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.answer, server.requests = answer, []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def free_port():
    """A loopback port that nothing listens on just now."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
