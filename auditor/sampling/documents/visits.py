"""One request of a site's search or of its draws, taken to the record that is stored."""

import asyncio
from collections.abc import Callable
from functools import partial
from hashlib import sha256

from auditor.discovery.documents.addresses import hints_at_download
from auditor.discovery.documents.download import TOO_LARGE, Found
from auditor.discovery.documents.links import digest_in, pack_digest, pack_links
from auditor.discovery.documents.search import DocumentSearch
from auditor.discovery.frame import Frame
from auditor.pages import HUB, READ, SAME_FILE, Document, Skip, Skipped
from auditor.sampling.context import LiveRun
from auditor.sampling.documents.reach import Answer, Reach
from auditor.store.records import PageRecord
from auditor.store.runs import now
from auditor.web.markup import Markup

_A_PAGE = Skipped(Skip.NOT_PDF, "it is a web page")


class Visits:
    """A page is never scored. A PDF that the search runs into is scored, for itself alone."""

    def __init__(self, run: LiveRun, reach: Reach) -> None:
        self._run, self._reach = run, reach
        self._contents: dict[str, str] = {}  # by digest, the address that stands for it

    def remember(self, page: PageRecord) -> None:
        is_copy = page.skipped and page.skipped.kind is Skip.DUPLICATE
        if (digest := digest_in(page.links)) and not is_copy:
            self._contents[digest] = page.url

    def record(self, url: str, stage: int, skipped: Skipped | None = None) -> PageRecord:
        return PageRecord(url, stage, now(), skipped, run=self._run.id)

    async def search(self, url: str, stage: int, search: DocumentSearch) -> PageRecord:
        key = self._reach.key

        def has_met(target: str) -> bool:
            return key(target) != key(url) and search.has_met(target)

        answer = await self._reach.get(url, has_met, whole=stage == READ, is_listed=False)
        return await self.searched(url, stage, answer)

    async def searched(self, url: str, stage: int, answer: Answer) -> PageRecord:
        found, landed = answer
        if _is_pdf(found) and stage == READ and self._reach.patterns.allows(url):
            return await self._judged(url, HUB, answer)
        page = self.record(url, stage)
        page.alias = None if landed == url else landed
        if _is_pdf(found):
            page.links = pack_digest("")
        elif isinstance(found, Markup):
            page.links = pack_links(await self._reach.links_of(found), found.is_noindex)
            self._reach.state.shells += found.is_shell
        elif isinstance(found, Skipped):
            page.skipped = found
        return page

    async def draw(self, url: str, stage: int, frame: Frame, search: DocumentSearch) -> PageRecord:
        is_listed_apart: Callable[[str], bool] = partial(frame.leads_elsewhere, url)
        get = partial(self._reach.get, has_met=is_listed_apart, whole=True, is_listed=True)
        answer = await get(url)
        if isinstance(page := answer.found, Markup):
            file = await self._behind(url, page, search)
            answer = await get(file) if file else answer
        if isinstance(answer.found, Skipped) and answer.found.kind is Skip.DISALLOWED:
            self._add_gap(f"robots.txt forbids some documents, such as {answer.landed[:200]}")
        return await self._judged(url, stage, answer)

    async def _behind(self, url: str, page: Markup, search: DocumentSearch) -> str | None:
        """A listed address may give a page. If that has one new file, it stands for the file."""
        reach, files, has_pages = self._reach, dict[bytes, str](), False
        for link in await reach.links_of(page):
            key = reach.key(link.url)
            is_its_download = key == reach.key(url) and link.url not in (url, page.url)
            if is_its_download or search.is_new(link.url):
                is_file = link.is_marked_as_file or hints_at_download(link.url)
                if is_file and await reach.is_ours(link.url):
                    files[key] = link.url
                else:
                    has_pages |= reach.scope.holds(link.url) and reach.state.follows_links
        if has_pages or len(files) > 1:
            self._add_gap(search.gaps.after_a_wrong_guess())
        return files.popitem()[1] if len(files) == 1 else None

    def _add_gap(self, gap: str) -> None:
        self._reach.state.link_gap = self._reach.state.link_gap or gap

    async def _judged(self, url: str, stage: int, answer: Answer) -> PageRecord:
        (found, landed), key = answer, self._reach.key
        page = self.record(url, stage)
        if _is_pdf(found):
            page.alias, page.links = None if landed == url else landed, pack_digest("")
        if not isinstance(found, Document):
            page.skipped = found if isinstance(found, Skipped) else _A_PAGE
            return page
        digest = (await asyncio.to_thread(sha256, found.body)).hexdigest()[:32]
        page.links, first = pack_digest(digest), self._contents.get(digest, url)
        if key(first) != key(url):
            page.skipped = Skipped(Skip.DUPLICATE, f"{SAME_FILE} {first[:200]}")
        elif isinstance(verdict := await self._run.judge_file(found), Skipped):
            page.skipped = verdict
        else:
            page.findings = verdict.findings
        return page


def _is_pdf(found: Found) -> bool:
    return isinstance(found, Document) or found == TOO_LARGE
