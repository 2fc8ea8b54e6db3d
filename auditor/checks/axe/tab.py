"""One tab, which shows one page after another, and runs axe in each of a page's frames.

It speaks the DevTools protocol through Playwright, whose own routing lets redirects through to
the network, and whose own scripts share their variables with the page's.
"""

import asyncio
import json
from base64 import b64decode, b64encode
from contextlib import suppress
from typing import Any, Self

from playwright.async_api import Browser, BrowserContext, CDPSession, Error

from auditor.checks.axe.storage import local_storage
from auditor.checks.axe.visit import Visit
from auditor.pages import AssetRequest, Cookie, Document, Skip

_WORLD = "lakg-audit"


class PageError(Exception):
    """This page cannot be judged."""


class Tab:
    """Has a browser context of its own, so that tabs share no cookies or storage."""

    def __init__(self, browser: Browser, context: BrowserContext, session: CDPSession) -> None:
        self.browser = browser
        self.pages = 0
        self.crashed = False
        self._context, self._session = context, session
        self._visit: Visit | None = None
        self._main_frame = self._loader = ""
        self._world = 0  # where our scripts run in the main frame
        self._answers: set[asyncio.Task[None]] = set()

    @classmethod
    async def open(
        cls, browser: Browser, viewport: tuple[int, int], judge: str, guard: str
    ) -> Self:
        """`judge` runs in our own world of each frame, and `guard` in the page's."""
        context = await browser.new_context(
            viewport={"width": viewport[0], "height": viewport[1]},
            accept_downloads=False,
            service_workers="block",
            locale="en-US",
            timezone_id="UTC",
        )
        page = await context.new_page()  # Playwright dismisses its dialogs
        tab = cls(browser, context, await context.new_cdp_session(page))
        page.on("crash", tab._on_crash)
        page.on("close", tab._on_crash)
        tab._session.on("Fetch.requestPaused", tab._on_request)
        send = tab._session.send
        await send("Page.enable")
        await send("Page.addScriptToEvaluateOnNewDocument", {"source": judge, "worldName": _WORLD})
        await send("Page.addScriptToEvaluateOnNewDocument", {"source": guard})
        await send("Fetch.enable")
        tab._main_frame = (await tab._frames())[0]["id"]
        return tab

    async def show(self, visit: Visit) -> None:
        """Begin to load the page."""
        self._visit = visit
        self.pages += 1
        for cookie in visit.cookies:
            with suppress(Error):  # one that a browser would not take either
                await self._session.send("Network.setCookie", _for_devtools(cookie))
        async with local_storage(self._session, visit.origin, visit.storage):
            arrival = await self._session.send("Page.navigate", {"url": visit.url})
        if "errorText" in arrival:
            raise PageError(f"the browser would not show the page ({arrival['errorText']})")
        self._loader = arrival["loaderId"]
        self._world = await self._world_of(self._main_frame)

    async def ask(self, function: str, *arguments: Any) -> Any:
        """Call one of our scripts' functions in the main frame."""
        return await self._call(self._world, function, *arguments)

    async def ask_frames(self, function: str, *arguments: Any) -> list[Any]:
        answers = []
        for frame in (await self._page_frames())[1:]:
            with suppress(Error, PageError):  # it went away, or never held a document
                world = await self._world_of(frame["id"])
                answers.append(await self._call(world, function, *arguments))
        return answers

    async def location(self) -> str:
        frame = (await self._page_frames())[0]
        return str(frame["url"] + frame.get("urlFragment", ""))

    async def cookies(self) -> tuple[Cookie, ...]:
        names = "name", "value", "domain", "path", "secure", "httpOnly"
        held: list[Any] = await self._context.cookies()
        return tuple(Cookie(*(cookie[name] for name in names)) for cookie in held)

    async def run_axe(self, options: dict[str, Any]) -> tuple[list[dict[str, Any]], list[str]]:
        """The findings, as judge.js words them, and the links of the page that is shown."""
        links: list[str] = []
        if children := await self.ask("prepare", None):
            parts = await self._run_partial(self._world, None, children, options, links)
            findings = await self.ask("finishRun", parts, options)
        else:
            findings, links = await self.ask("run", options), await self.ask("links")
        await self._page_frames()
        return findings, links

    async def clean(self) -> bool:
        """Leave the page and erase its traces. False if the tab is not fit for another."""
        visit, self._visit = self._visit, None
        if visit is None or visit.has_foreign_frames or self.crashed:
            return False
        send = self._session.send
        await send("Page.navigate", {"url": "about:blank"})
        await self._frames()  # answered only once the page is gone, and its last script has run
        await asyncio.gather(
            send("Storage.clearDataForOrigin", {"origin": visit.origin, "storageTypes": "all"}),
            send("Network.clearBrowserCookies"),
            send("Page.resetNavigationHistory"),
        )
        return True

    async def close(self) -> None:
        self._visit = None
        for answer in self._answers:
            answer.cancel()
        with suppress(Error):
            await self._context.close()

    async def _run_partial(
        self, world: int, context: Any, children: list[Any], options: Any, links: list[str]
    ) -> list[str | None]:
        """axe's results for a frame and then for those in it, with None for one that has none."""
        frames = [await self._frame_of(world, index) for index in range(len(children))]
        parts = [await self._call(world, "runPartial", context, options)]
        links += await self._call(world, "links")
        for frame, child in zip(frames, children, strict=True):
            try:
                inner = await self._world_of(frame)
                below = await self._call(inner, "prepare", child)
                if below is not None:
                    parts += await self._run_partial(inner, child, below, options, links)
                    continue
            except Error:
                pass  # the frame went away meanwhile
            parts.append(None)
        return parts

    async def _frame_of(self, world: int, index: int) -> str:
        element = await self._evaluate(world, f"audit.frameElement({index})", by_value=False)
        if "objectId" not in element:
            return ""
        node = await self._session.send("DOM.describeNode", {"objectId": element["objectId"]})
        return str(node["node"].get("frameId", ""))

    async def _frames(self) -> list[dict[str, Any]]:
        trees = [(await self._session.send("Page.getFrameTree"))["frameTree"]]
        for tree in trees:
            trees += tree.get("childFrames", [])
        return [tree["frame"] for tree in trees]

    async def _page_frames(self) -> list[dict[str, Any]]:
        frames = await self._frames()
        if frames[0]["loaderId"] != self._loader:
            raise PageError("the page replaced itself with another")
        return frames

    async def _world_of(self, frame: str) -> int:
        where = {"frameId": frame, "worldName": _WORLD}
        world = await self._session.send("Page.createIsolatedWorld", where)
        return int(world["executionContextId"])

    async def _call(self, world: int, function: str, *arguments: Any) -> Any:
        expression = f"audit.{function}(...{json.dumps(arguments)})"
        return (await self._evaluate(world, expression, by_value=True)).get("value")

    async def _evaluate(self, world: int, expression: str, *, by_value: bool) -> dict[str, Any]:
        how = {"contextId": world, "awaitPromise": True, "returnByValue": by_value}
        reply = await self._session.send("Runtime.evaluate", {"expression": expression, **how})
        if "exceptionDetails" in reply:
            cause = reply["result"].get("description", "no cause given").splitlines()[0]
            raise PageError(f"axe failed ({cause[:200]})")
        return dict(reply["result"])

    def _on_crash(self, _page: object) -> None:
        self.crashed = True
        if self._visit:
            self._visit.end(Skip.CHECKER, "the browser's tab crashed")

    def _on_request(self, event: dict[str, Any]) -> None:
        answer = asyncio.create_task(self._answer(event, self._visit))
        self._answers.add(answer)
        answer.add_done_callback(self._answers.discard)

    async def _answer(self, event: dict[str, Any], visit: Visit | None) -> None:
        method, reply = "Fetch.failRequest", {"errorReason": "Aborted"}  # shows no error page
        if visit and (document := await self._response(event, visit)):
            method, reply = "Fetch.fulfillRequest", _fulfilment(document)
        with suppress(Error):  # the page no longer waits for it
            await self._session.send(method, {"requestId": event["requestId"], **reply})

    async def _response(self, event: dict[str, Any], visit: Visit) -> Document | None:
        request = _asset_request(event)
        if request.kind == "Document" and event["frameId"] == self._main_frame:
            return visit.serve_page(request)
        try:
            return await visit.serve_asset(request)
        except ValueError:  # an address that only the browser can parse
            return None


def _asset_request(event: dict[str, Any]) -> AssetRequest:
    request = event["request"]
    headers = {name.lower(): value for name, value in request["headers"].items()}
    parts = request.get("postDataEntries", ())
    shown = all("bytes" in part for part in parts) and (parts or not request.get("hasPostData"))
    body = b"".join(b64decode(part["bytes"]) for part in parts) if shown else None
    return AssetRequest(request["url"], event["resourceType"], request["method"], headers, body)


def _for_devtools(cookie: Cookie) -> dict[str, Any]:
    # Given an address and no domain, it is a cookie of that host alone.
    url = f"http{'s' * cookie.secure}://{cookie.domain.lstrip('.')}/"
    domain = {"domain": cookie.domain} if cookie.domain.startswith(".") else {}
    flags = {"secure": cookie.secure, "httpOnly": cookie.http_only}
    return (
        {"name": cookie.name, "value": cookie.value, "url": url, "path": cookie.path}
        | domain
        | flags
    )


def _fulfilment(document: Document) -> dict[str, Any]:
    headers = document.headers.items()
    return {
        "responseCode": document.status,
        "responsePhrase": "-",  # the browser refuses a code whose phrase it does not know
        "responseHeaders": [{"name": n, "value": v} for n, all in headers for v in all.split("\n")],
        "body": b64encode(document.body).decode("ascii"),
    }
