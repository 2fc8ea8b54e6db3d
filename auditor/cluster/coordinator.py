"""A checker that hands each page to the least busy worker of a Dask cluster."""

import asyncio
import logging
import time
import warnings
from contextlib import suppress
from typing import Any

from distributed import Client
from distributed.versions import VersionMismatchWarning

from auditor.checks.interface import AssetLoader, Outcome
from auditor.cluster.link import Link, Refused
from auditor.errors import CheckerError
from auditor.pages import Document, Skip, Skipped
from auditor.settings import CheckSettings

CONNECT_SECONDS = 10.0  # for the scheduler to answer, and again for a first worker to appear
DESERTED_SECONDS = 120.0  # without any worker, before the audit stops
TRIES = 3  # so that a page that kills its worker cannot kill them all
_WATCH_SECONDS = 1.0
_log = logging.getLogger(__name__)


class ClusterChecker:
    """Workers may come and go, and `capacity` follows them. Assets are loaded here, not there."""

    def __init__(self, address: str, settings: CheckSettings, version: str) -> None:
        self.version = version
        self.capacity = 1
        self._browsers: set[str] = set()
        self._address, self._settings = address, settings
        self._client: Any = None
        self._links: dict[str, tuple[Link, asyncio.Task[None]]] = {}
        self._refused: dict[str, str] = {}
        self._starting: asyncio.Task[None] | None = None
        self._watching: asyncio.Task[None] | None = None
        self._changed = asyncio.Event()  # a waiting page should look again
        self._failure: str | None = None

    @property
    def browser(self) -> str | None:
        return ", ".join(sorted(self._browsers)) or None

    async def start(self) -> None:
        if not self._failure:
            self._starting = self._starting or asyncio.create_task(self._start())
            if not self._starting.done():
                await asyncio.wait([self._starting])  # a cancelled caller leaves it running
        if self._failure:
            raise CheckerError(self._failure)

    async def check(self, page: Document, load: AssetLoader) -> Outcome:
        await self.start()
        if not self._settings.renders:  # only a browser needs a page's session
            headers = {name: value for name, value in page.headers.items() if name != "set-cookie"}
            page = Document(page.url, page.body, headers, page.status)
        for _ in range(TRIES):
            link = await self._free_link()
            try:
                if (outcome := await link.check(page, load)) is not None:
                    return outcome
            finally:
                self._changed.set()
        return Skipped(Skip.CHECKER, f"{TRIES} workers were lost while they held this page")

    async def close(self) -> None:
        self._fail("The cluster's checker has been closed.")
        links = list(self._links.values())
        tasks = [t for t in (self._starting, self._watching, *(t for _, t in links)) if t]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        await asyncio.gather(*(link.close() for link, _ in links))
        client, self._client = self._client, None
        if client:
            with suppress(Exception):
                await asyncio.wait_for(client.close(), CONNECT_SECONDS)

    async def _free_link(self) -> Link:
        while not self._failure:
            link = min(self._open_links(), key=lambda link: link.load, default=None)
            if link and link.load < 1:
                return link
            self._changed.clear()
            await self._changed.wait()
        raise CheckerError(self._failure)

    def _open_links(self) -> list[Link]:
        return [link for link, _ in self._links.values() if link.capacity]

    async def _start(self) -> None:
        # Dask logs a traceback for each lost connection, and we say what matters in a sentence.
        logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
        warnings.simplefilter("ignore", VersionMismatchWarning)
        try:
            self._client = Client(  # type: ignore[no-untyped-call]
                self._address, asynchronous=True, timeout=CONNECT_SECONDS, set_as_default=False
            )
            await asyncio.wait_for(self._client, 2 * CONNECT_SECONDS)
        except Exception:  # Dask raises many kinds, for a bad address as for a silent one
            self._fail(
                f"No Dask scheduler answers at {self._address}: check the address, which looks "
                "like tcp://HOST:8786."
            )
            return
        deadline = time.monotonic() + CONNECT_SECONDS
        await self._meet_workers()
        while not (self._links or self._refused) and time.monotonic() < deadline:
            await asyncio.sleep(_WATCH_SECONDS / 4)
            await self._meet_workers()
        while len(self._open_links()) < len(self._links):
            self._changed.clear()
            await self._changed.wait()
        if self._links:
            self._watching = asyncio.create_task(self._watch())
        elif self._refused:
            address, reason = next(iter(self._refused.items()))
            self._fail(f"No worker of the cluster can be used; {address} is refused: {reason}.")
        else:
            self._fail(
                f"The Dask cluster at {self._address} has no workers: start one with `dask worker`."
            )

    async def _watch(self) -> None:
        staffed, reported = time.monotonic(), 0
        while time.monotonic() - staffed < DESERTED_SECONDS:
            for address, reason in list(self._refused.items())[reported:]:
                _log.warning("The worker %s is refused: %s.", address, reason)
                reported += 1
            await asyncio.sleep(_WATCH_SECONDS)
            await self._meet_workers()
            if self._open_links():
                staffed = time.monotonic()
        self._fail(
            f"The Dask cluster at {self._address} has had no usable worker for "
            f"{DESERTED_SECONDS:g} seconds: mend it, and run the same command to carry on."
        )

    async def _meet_workers(self) -> None:
        """Open a line to each new worker, and drop those that the scheduler has given up."""
        try:
            present = await asyncio.wait_for(self._client.nthreads(), CONNECT_SECONDS)
        except Exception:  # the scheduler is away, so the lines fail by themselves
            return
        for address in self._links.keys() - present.keys():
            self._links[address][1].cancel()
        for address in present.keys() - self._links.keys() - self._refused.keys():
            link = Link(self._client, address)
            self._links[address] = link, asyncio.create_task(self._serve(address, link))

    async def _serve(self, address: str, link: Link) -> None:
        try:
            await link.open(self._settings, self.version)
            self._browsers.update(filter(None, [link.browser]))
            self._count()
            await link.run()
        except Refused as refusal:
            self._refused[address] = str(refusal)
        except Exception as error:  # if the worker is still there, it gets a new line
            _log.debug("Lost the worker %s: %r", address, error)
        finally:
            del self._links[address]
            self._count()

    def _count(self) -> None:
        self.capacity = max(1, sum(link.capacity for link in self._open_links()))
        self._changed.set()

    def _fail(self, message: str) -> None:
        self._failure = self._failure or message
        self._changed.set()
