"""A server whose answers may depend on a request's headers."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple


class Request(NamedTuple):
    method: str
    path: str
    headers: dict[str, str]
    body: str


def page(body="", title="A page"):
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{title}</title></head>'
        f"<body><main><h1>{title}</h1>{body}</main></body></html>"
    )


def redirect(to):
    return 302, "", {"location": to}


@contextmanager
def guarded(answer):
    """Yields its address and its log.

    `answer(request)` gives a body, a status, None for 404, or a status, a body and headers.
    """
    log = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            sent = self.rfile.read(int(self.headers.get("content-length", 0))).decode()
            headers = {name.lower(): value for name, value in self.headers.items()}
            log.append(request := Request(self.command, self.path, headers, sent))
            found = answer(request) or 404
            if not isinstance(found, tuple):
                found = (200, found, {}) if isinstance(found, str) else (found, "", {})
            status, body, headers = found
            self.send_response(status)
            for name, value in ({"content-type": "text/html; charset=utf-8"} | headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body.encode())

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/", log
        finally:
            server.shutdown()
