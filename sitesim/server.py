"""Serves sites over real HTTP from a background thread, one port of 127.0.0.1 a host."""

import asyncio
import socket
import ssl
import sys
import threading
from collections.abc import Awaitable, Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from sitesim.documents import add_documents
from sitesim.folder import serve_file
from sitesim.live import LiveSite, robots_response
from sitesim.proxy import Proxy
from sitesim.quirks import apply_quirks
from sitesim.site import Change, Folder, Routes, Site
from sitesim.truth import Truth
from sitesim.wire import Handler, Host, Logged, Request, Response, converse, not_found, redirect

Conversation = Callable[[asyncio.StreamReader, asyncio.StreamWriter], Awaitable[None]]


class Web:
    """A context manager. `urls` and `truth` follow the order of `sites`.

    With `log=False` no requests are kept, so that memory stays flat over a long run. With `tls`,
    every host speaks that TLS, however badly it is set up. A `proxy` is served beside the sites.
    """

    def __init__(
        self,
        sites: Iterable[Site | Folder | Routes],
        seed: int = 0,
        *,
        log: bool = True,
        tls: ssl.SSLContext | None = None,
        proxy: Proxy | None = None,
    ) -> None:
        self.sites = list(sites)
        self.seed = seed
        self.urls: list[str] = []
        self.truth: list[Truth] = []
        self.log: list[Logged] = []
        self._logging, self._tls, self._proxy = log, tls, proxy
        self.live: dict[int, LiveSite] = {}  # by place in `sites`
        self._sockets: dict[str, socket.socket] = {}  # by origin
        self._hosts: dict[str, Host] = {}  # by origin; a port without one refuses connections
        self._connections: set[asyncio.Task[None]] = set()

    def __enter__(self) -> Self:
        # A port and a connection for each site, and the client's end if it is in this process.
        _allow_open_files(3 * len(self.sites) + 512)
        try:
            self._build()
            ready: Future[tuple[asyncio.AbstractEventLoop, asyncio.Event]] = Future()
            self._thread = threading.Thread(
                target=lambda: asyncio.run(self._serve(ready)), name="sitesim", daemon=True
            )
            self._thread.start()
            self._loop, self._stop = ready.result()
        except BaseException:
            self._close_ports()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()
        self._close_ports()

    def change(self, url: str, change: Change = Change.TEXT) -> None:
        """Change the page at `url`, from the next request on, and bring `truth` up to date."""
        for place, site in self.live.items():
            if url.startswith(f"{site.origin}/"):
                page = site.find(urlsplit(url).path)
                if page is not None:
                    site.change(page, change)
                    self.truth[place] = site.truth()
                    return
        raise ValueError(f"{url} is no page of this web.")

    def open_port(self, name: str, handler: Handler) -> str:
        """For quirks: one more host, logged under `name`. Returns its origin."""
        origin = self._bind()
        self._hosts[origin] = lambda request: (name, handler(request))
        return origin

    def close_port(self, origin: str) -> None:
        """For quirks: refuse connections. The port stays ours, so no other server can take it."""
        del self._hosts[origin]

    def _build(self) -> None:
        shared: dict[str, list[LiveSite]] = {}
        plain: dict[int, Truth] = {}
        self.live = {}
        for place, site in enumerate(self.sites):
            if not isinstance(site, Site):
                plain[place] = self._add_plain(site)
                continue
            others = [] if site.host is None else shared.setdefault(site.host, [])
            live = LiveSite(site, self, others[0].origin if others else self._bind())
            if any(other.base == live.base for other in others):
                raise ValueError(f"Two sites on host {site.host!r} are both named {site.name!r}.")
            others.append(live)
            self._hosts[live.origin] = (
                partial(_answer, live) if site.host is None else partial(_answer_by_path, others)
            )
            self.live[place] = live
        add_documents(self.live.values())
        apply_quirks(self.live.values())
        self.truth = [plain.get(n) or self.live[n].truth() for n in range(len(self.sites))]
        self.urls = [truth.url for truth in self.truth]

    def _add_plain(self, site: Folder | Routes) -> Truth:
        """A site whose truth is not known here."""
        if isinstance(site, Routes):
            name, origin = site.name, self.open_port(site.name, site.answer)
        else:
            root = Path(site.path).resolve()
            if not root.is_dir():
                raise ValueError(f"{site.path} is not a folder.")
            name = site.name or root.name
            origin = self.open_port(name, partial(serve_file, root))
        return Truth(name, f"{origin}/", origin, partial=None, exact=False)

    def _bind(self) -> str:
        port = socket.socket()
        port.bind(("127.0.0.1", 0))
        origin = f"{'https' if self._tls else 'http'}://127.0.0.1:{port.getsockname()[1]}"
        self._sockets[origin] = port
        return origin

    def _close_ports(self) -> None:
        self._hosts.clear()
        while self._sockets:
            self._sockets.popitem()[1].close()

    async def _serve(self, ready: Future[tuple[asyncio.AbstractEventLoop, asyncio.Event]]) -> None:
        stop = asyncio.Event()
        log = self.log if self._logging else None
        try:
            servers = [
                await asyncio.start_server(
                    partial(self._accept, partial(converse, host, log)),
                    sock=self._sockets[origin],
                    ssl=self._tls,
                )
                for origin, host in self._hosts.items()
            ]
            if self._proxy:
                ports = {self._sockets[origin].getsockname()[1] for origin in self._hosts}
                accept = partial(self._accept, partial(self._proxy.converse, ports))
                servers.append(await asyncio.start_server(accept, "127.0.0.1", 0))
                self._proxy.url = f"http://127.0.0.1:{servers[-1].sockets[0].getsockname()[1]}"
        except Exception as error:
            ready.set_exception(error)
            return
        ready.set_result((asyncio.get_running_loop(), stop))
        await stop.wait()
        for server in servers:
            server.close()
        # asyncio.run now cancels the open connections.

    def _accept(
        self, talk: Conversation, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        task = asyncio.create_task(self._converse(talk, reader, writer))
        self._connections.add(task)
        task.add_done_callback(self._connections.discard)

    async def _converse(
        self, talk: Conversation, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        try:
            with suppress(OSError, asyncio.IncompleteReadError, asyncio.LimitOverrunError):
                await talk(reader, writer)
                writer.close()  # sends what is still buffered
                await writer.wait_closed()
        finally:
            writer.transport.abort()


def _answer(site: LiveSite, request: Request) -> tuple[str, Response]:
    response = site.respond(request)
    response.latency += site.site.latency
    return site.site.name, response


def _answer_by_path(sites: list[LiveSite], request: Request) -> tuple[str, Response]:
    for site in sites:
        if request.path.startswith(f"{site.base}/"):
            return _answer(site, request)
        if request.path == site.base:
            return site.site.name, redirect(site.url)
    host = str(sites[0].site.host)
    if request.path == "/robots.txt":
        sitemaps = "".join(f"Sitemap: {url}\n" for site in sites for url in site.sitemaps)
        return host, robots_response(f"User-agent: *\nDisallow:\n\n{sitemaps}")
    return host, not_found(request)


def _allow_open_files(wanted: int) -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if hard != resource.RLIM_INFINITY:
            wanted = min(wanted, hard)
        if soft != resource.RLIM_INFINITY and soft < wanted:
            # macOS can refuse less than its hard limit; what is allowed may still be enough.
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
