"""Running the command as a user does, and reading a simulated web's log."""

import json
import ssl
import subprocess
import sys
import threading
from collections import defaultdict
from contextlib import chdir, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise

from typer.testing import CliRunner

from auditor.cli import app

AUDIT = [sys.executable, "-m", "auditor"]
PAGE = b"<!doctype html><html lang=en><title>A page</title><p>Text"


def run_audit(*arguments, cwd, **options):
    command = [*AUDIT, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def audit_json(*arguments, cwd, **options):
    done = run_audit(*arguments, "--format", "json", cwd=cwd, **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def printed(*arguments, cwd, exit_code=0):
    """A command's output, without the cost of a process."""
    with chdir(cwd):
        done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == exit_code, done.output
    return done.stdout


def write_list(folder, urls):
    path = folder / "sites.txt"
    path.write_text("\n".join(urls))
    return path


def page_requests(web):
    """The (site, path) of each request for a page, the probe for a soft 404 aside."""
    return [
        (entry.site, entry.path)
        for entry in web.log
        if entry.kind not in ("robots", "sitemap", "asset")
        and not any(mark in entry.path for mark in ("no-such-page", "sitemap"))
    ]


def shortest_gaps(web):
    """By site, the least time from the end of one answer to the next request on that port."""
    by_port = defaultdict(list)
    for entry in web.log:
        by_port[entry.port].append(entry)
    gaps = {}
    for entries in by_port.values():
        for earlier, later in pairwise(sorted(entries, key=lambda entry: entry.start)):
            gaps[later.site] = min(gaps.get(later.site, 1e9), later.start - earlier.end)
    return gaps


@contextmanager
def serving(answer, authority=None, port=0):
    """A server on loopback, with TLS if an authority is given. Yields its port and its log.

    `answer(path)` gives a body, a status, an address to redirect to, or None for 404.
    """
    log = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            log.append(self.path)
            found = answer(self.path) or 404
            self.send_response({bytes: 200, str: 302}.get(type(found), found))
            self.send_header("content-type", "text/html")
            if isinstance(found, str):
                self.send_header("location", found)
            self.end_headers()
            self.wfile.write(found if isinstance(found, bytes) else b"")

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        if authority:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            authority.issue_cert("localhost").configure_cert(context)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server.server_port, log
        finally:
            server.shutdown()
