"""One poll of one page: fetch it, compare it with its baseline, and judge it if it has changed.

A poll edits its copy of the page's row. Nothing is stored until the poll is over, so one that is
cut short loses nothing: the next finds the same change.
"""

import asyncio
import re
import time
from collections.abc import Collection
from dataclasses import replace

from auditor.checks.interface import Judgement
from auditor.discovery.soft_404 import SOFT_404
from auditor.pages import Document, Skip, Skipped
from auditor.store.runs import now
from auditor.store.watches import WatchedPage
from auditor.watching.events import Event, EventKind
from auditor.watching.fingerprint import Fingerprinter, digest
from auditor.watching.host import WatchedHost
from auditor.web.markup import Markup

# A thorough poll trusts neither the server's validators nor our own fingerprint.
THOROUGH_POLLS = 10
THOROUGH_SECONDS = 24 * 3600
_LARGE_BYTES = 200_000
_STALE = b""
_GONE = re.compile(r"404|not found|error", re.IGNORECASE)
_BLANK = Skipped(Skip.BAD_RESPONSE, "the page is blank")
_TURNS: dict[tuple[str | None, str | None], EventKind] = {
    ("passed", "failed"): "broke",
    ("failed", "passed"): "repaired",
}


class Poll:
    """Call `look`, and then `take_verdict` if that gave a page to judge."""

    def __init__(self, page: WatchedPage, ignored: Collection[str], renders: bool = False) -> None:
        self.page = page
        self.changed: bool | None = None  # None if there was nothing to compare
        self.events: list[Event] = []
        self._ignored, self._renders = ignored, renders
        self._thorough = (
            not (page.fingerprint and page.judged)
            or page.polls % THOROUGH_POLLS == 0
            or abs(time.time() - page.thorough) > THOROUGH_SECONDS
        )
        page.polls += 1

    async def look(self, host: WatchedHost, fingerprinter: Fingerprinter) -> Markup | None:
        page = self.page
        found = await host.fetch(page.url, self._conditions())
        if isinstance(found, Markup):
            found = await self._compare(found, host, fingerprinter) or found
        if isinstance(found, Skipped):
            self._fail(found)
            return None
        if page.failures:
            self.events.append(Event("back", now(), page.url))
            page.failures, page.trouble = 0, None
        if found is None:
            self.changed = False
            return None
        # In a browser the same bytes can make another page, and a shell's bytes say nothing at all.
        if self._renders and found.is_shell:
            page.etag = page.modified = None
            return found
        due = self.changed or (self._thorough and (self._renders or page.judged != page.body))
        return found if due else None

    def take_verdict(self, verdict: Judgement | Skipped) -> None:
        page, ignored = self.page, self._ignored
        run = page.run if page.judged is None else None
        event = Event("changed", now(), page.url, page.verdict(ignored), run=run)
        if isinstance(verdict, Skipped):
            # The old verdict stays, for the next poll to compare with.
            if self.changed or page.judged != _STALE:
                kind: EventKind = "changed" if self.changed else "unjudged"
                self._tell(replace(event, event=kind, skip=verdict.kind, reason=verdict.detail))
            page.judged = _STALE
            return
        old = [rule for rule in page.rules or () if rule not in ignored]
        findings = [finding for finding in verdict.findings if not finding.review]
        page.rules, page.judged = [finding.rule for finding in findings], page.body
        after = page.verdict(ignored)
        event = replace(
            event,
            event=_TURNS.get((event.before, after), "changed"),
            after=after,
            new_findings=tuple(f for f in findings if f.rule not in ignored and f.rule not in old),
            fixed_rules=tuple(rule for rule in old if rule not in page.rules),
        )
        if event.event == "broke" or after == "passed":
            page.broke = event.time if after == "failed" else None
        if self.changed or (event.before and (event.new_findings or event.fixed_rules)):
            self._tell(event)

    def _tell(self, event: Event) -> None:
        self.events.append(event)
        if event.event != "unjudged":
            self.page.changes += 1
            self.page.changed = event.time

    def _conditions(self) -> dict[str, str]:
        if self._thorough:
            return {}
        if self.page.etag:
            return {"if-none-match": self.page.etag}
        return {"if-modified-since": self.page.modified} if self.page.modified else {}

    async def _compare(
        self, found: Markup, host: WatchedHost, fingerprinter: Fingerprinter
    ) -> Skipped | None:
        """Make this answer the baseline, or say why it is none."""
        page, document = self.page, found.document
        body = digest(document.content_type.encode("utf-8", "replace") + b"\0" + document.body)
        if body == page.body:
            fingerprint = page.fingerprint
        elif len(document.body) < _LARGE_BYTES:
            fingerprint = fingerprinter.fingerprint(document)
        else:
            fingerprint = await asyncio.to_thread(fingerprinter.fingerprint, document)
        if fingerprint is None and self._renders and found.has_script:
            fingerprint = body
        if fingerprint is None:
            return _BLANK
        title = digest(found.title.encode("utf-8", "replace"))
        # A probe takes a poll's turn, so it waits for a reason: a new title, or a gone page's.
        suspect = title != page.title if page.title else _GONE.search(found.title)
        if suspect and await host.is_stand_in(page.url, found):
            return SOFT_404
        self.changed = fingerprint != page.fingerprint if page.fingerprint else None
        page.fingerprint, page.body, page.title = fingerprint, body, title
        page.etag, page.modified = (_validator(document, n) for n in ("etag", "last-modified"))
        if self._thorough:
            page.thorough = time.time()
        return None

    def _fail(self, why: Skipped) -> None:
        page = self.page
        if not page.failures:
            event = Event("unavailable", now(), page.url, page.verdict(self._ignored))
            self.events.append(replace(event, skip=why.kind, reason=why.detail))
        page.failures += 1
        page.trouble = why.detail.encode("utf-8", "replace").decode()


def _validator(document: Document, name: str) -> str | None:
    """Only what is safe to send back in a header."""
    value = document.headers.get(name, "").strip()
    return value if 0 < len(value) < 300 and value.isascii() and value.isprintable() else None
