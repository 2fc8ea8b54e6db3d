"""What the tests of the WCAG and cluster checkers share."""

import asyncio
import mimetypes
import time
from contextlib import suppress
from importlib.util import find_spec
from urllib.parse import urlsplit

import psutil
import pytest

from auditor.checks.interface import Judgement
from auditor.pages import Document

SITE = "http://site.test"
FAINT = '<p style="color:#bbb">Faint text</p>'
NO_ALT = '<img src="data:,">'


def _has_browser():
    if not (find_spec("playwright") and find_spec("axe_playwright_python")):
        return False
    from auditor.checks.axe.browser import find_browser

    return find_browser() is not None


needs_browser = pytest.mark.skipif(
    not _has_browser(), reason="needs the wcag extra, and Chromium on the PATH"
)


def html(body="", head=""):
    return (
        f'<!doctype html><html lang="en"><head><title>Page</title>{head}</head>'
        f"<body><main><h1>Page</h1>{body}</main></body></html>"
    )


def page(body="", head="", url=f"{SITE}/page", **headers):
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    headers = {"content-type": "text/html; charset=utf-8", **headers}
    return Document(url, html(body, head).encode(), headers)


def failed(outcome):
    assert isinstance(outcome, Judgement), outcome
    return {finding.rule for finding in outcome.findings if not finding.review}


class Assets:
    """A loader that answers from a table by path or URL, and 404 otherwise."""

    def __init__(self, table=None, delay=0.0):
        self.table, self.delay, self.asked = table or {}, delay, []

    async def __call__(self, request):
        url = request.url
        self.asked.append(url)
        await asyncio.sleep(self.delay)
        path = urlsplit(url).path
        answer = self.table.get(url, self.table.get(path, 404))
        if isinstance(answer, int):
            return Document(url, b"", {}, answer)
        if isinstance(answer, str):
            return Document(url, answer.encode(), {"content-type": mimetypes.guess_type(path)[0]})
        return answer


def running(processes):
    alive = []
    for process in processes:
        with suppress(psutil.Error):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                alive.append(process)
    return alive


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
