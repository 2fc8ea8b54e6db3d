"""Fill in a site's login form in the browser, and keep the session that comes of it.

As for any page, the browser has no network: the audit's fetcher answers each request. The form is
sent once. Playwright's errors may quote what was typed, so none is passed on.
"""

import asyncio
import re
import time
from contextlib import suppress
from typing import Any

from playwright.async_api import BrowserContext, CDPSession, Error, Locator, Page

from auditor.checks.axe.browser import Browsers
from auditor.checks.axe.tab import _asset_request, _fulfilment
from auditor.checks.axe.visit import _for_browser
from auditor.inputs.cookies import browser_state
from auditor.inputs.text import quoted
from auditor.pages import AssetRequest, Document, Skip, Skipped
from auditor.settings import CheckSettings, Login
from auditor.web.access.actions import offers_logout
from auditor.web.access.secrets import Secrets, has_secret_name, spellings
from auditor.web.access.session import REJECTED, Loader, LoggedIn
from auditor.web.markup import Markup
from auditor.web.urls import host_of, resolve

MAX_REQUESTS = 500
_NEEDED = ("Document", "Script", "Stylesheet", "XHR", "Fetch", "Preflight")
_QUIET_SECONDS = 0.3
_SHOW_SECONDS = 5.0  # for a field to appear, or the form to go, once nothing is loading
_REFUSAL = re.compile(
    r"\b(invalid|incorrect|wrong|failed|denied|locked|try again|falsch|fehlgeschlagen|ungültig"
    r"|invalide|incorrect[oa]|errat[oa]|onjuist|ongeldig)\b",
    re.IGNORECASE,
)
# An app has yet to trade this for its token.
_HANDOVER = re.compile(r"[?&](code|ticket|\w*token)=")


class _Failure(Exception):
    """Why there is no session."""


def _is_members_page(page: Markup) -> bool:
    return offers_logout(page) and not page.is_shell


class BrowserLogin:
    def __init__(self, settings: CheckSettings) -> None:
        self._settings = settings

    async def log_in(self, login: Login, load: Loader, secrets: Secrets) -> LoggedIn | Skipped:
        browsers = Browsers(self._settings.browser, self._settings.viewport)
        try:
            browser = (await browsers.take()).browser
            context = await browser.new_context(
                accept_downloads=False, service_workers="block", locale="en-US"
            )
            page = await context.new_page()
            page.set_default_timeout(1000 * self._settings.timeout)
            form = _Form(login, page, load, secrets)
            # Each request has a deadline of its own, and may wait its turn besides.
            async with asyncio.timeout(20 * self._settings.timeout):
                return await form.send(context, await context.new_cdp_session(page))
        except _Failure as failure:
            return Skipped(Skip.BLOCKED, str(failure))
        except (Error, TimeoutError):
            return Skipped(Skip.BLOCKED, "its login failed: the browser could not finish the form")
        finally:
            await browsers.close()


class _Form:
    def __init__(self, login: Login, page: Page, load: Loader, secrets: Secrets) -> None:
        self._login, self._page, self._load, self._secrets = login, page, load, secrets
        self._passwords: set[str] = set()
        self._answers: set[asyncio.Task[None]] = set()
        self._error: BaseException | None = None
        self._requests = self._requests_sent = 0  # in all, and since the form was sent
        self._last_answer = time.monotonic()
        self._fault = ""  # the last page, or sending of the form, that went wrong
        self._sent: list[int] = []  # the status of each request that held a password
        self._has_arrived = False  # at a page that shows that the login is over

    async def send(self, context: BrowserContext, session: CDPSession) -> LoggedIn:
        session.on("Fetch.requestPaused", lambda event: self._on_request(session, event))
        await session.send("Fetch.enable")
        try:
            await session.send("Page.navigate", {"url": self._login.url})
            field = await self._fill()
            before = await context.storage_state()
            await self._submit(field)
            await self._await_success(field)
            after = await context.storage_state()
        finally:
            for answer in self._answers:
                answer.cancel()
        was, now = browser_state(before), browser_state(after)
        gained = bool(set(now.cookies) - set(was.cookies)) or now.storage != was.storage
        return LoggedIn(now, resolve(self._page.url, self._page.url) or self._login.url, gained)

    async def _fill(self) -> Locator:
        """Gives the field of the password, or else the last."""
        last = password = None
        for selector, value in self._login.fill.items():
            field = await self._find(selector)
            if field is None and last and not password:  # a form that asks one thing at a time
                await self._submit(last)
                field = await self._find(selector)
            if field is None:
                raise self._failure(f"nothing on its page matches {quoted(selector)}")
            if (host := host_of(self._page.url)) not in self._login.hosts:
                raise self._elsewhere(host)
            kind = await field.evaluate("field => field.type")
            if isinstance(value, bool):
                await field.evaluate("(box, on) => box.checked === on || box.click()", value)
            elif str(kind).startswith("select"):
                await field.select_option(value)
            else:
                if kind == "password" or has_secret_name(re.sub("(?i)log(in|ged)", "", selector)):
                    self._secrets.add(value)
                if kind == "password":
                    self._passwords |= spellings(value)
                    password = field
                await field.fill(value)
                last = field
        if not (field := password or last):
            raise self._failure("fill names no field for text")
        return field

    async def _find(self, selector: str) -> Locator | None:
        found = self._page.locator(selector).locator("visible=true").first
        while True:
            await self._rest()
            try:
                if await found.count():
                    return found
            except Error as error:
                if "selector" in error.message:
                    raise self._failure(f"{quoted(selector)} is no CSS selector") from None
            if time.monotonic() - self._last_answer > _SHOW_SECONDS:
                return None
            await asyncio.sleep(0.1)

    async def _submit(self, field: Locator) -> None:
        self._fault, self._requests_sent = "", 0
        if self._login.submit is None:
            await field.press("Enter", no_wait_after=True)
        elif button := await self._find(self._login.submit):
            # A page often has a search form too, and a cookie banner may lie over the button.
            beside = field.locator("xpath=ancestor::form").locator(self._login.submit)
            await (beside.first if await beside.count() else button).dispatch_event("click")
        else:
            raise self._failure(f"nothing on its page matches {quoted(self._login.submit)}")
        self._last_answer = time.monotonic()

    async def _await_success(self, field: Locator) -> None:
        while True:
            await self._rest()
            if any(status in (400, 401, 403, 422, 423, 429) for status in self._sent):
                raise _Failure(f"{REJECTED} (HTTP {self._sent[-1]})")
            if self._fault and (not self._sent or self._sent[-1] >= 500):
                raise self._failure("the form got no answer")
            with suppress(Error):  # it is between two pages
                is_whole = await self._page.evaluate("document.readyState") != "loading"
                if is_whole and not await field.count():
                    text = await self._page.evaluate("document.body?.innerText ?? ''")
                    is_notice = self._sent[-1:] == [200] and len(text.split()) < 30
                    if is_notice and _REFUSAL.search(text):
                        raise _Failure(f"{REJECTED} (the answer says so)")
                    return
            if time.monotonic() - self._last_answer > _SHOW_SECONDS:
                if not self._requests_sent:
                    raise self._failure("the form was not sent; is a field or its button missing?")
                raise _Failure(f"{REJECTED} (the form is still there after it was sent)")
            await asyncio.sleep(0.1)

    async def _rest(self) -> None:
        """Wait until nothing has been loading for a moment. A page may poll for ever."""
        end = time.monotonic() + _SHOW_SECONDS
        while self._answers or time.monotonic() - self._last_answer < _QUIET_SECONDS:
            if time.monotonic() > end and not any(a.get_name() == "vital" for a in self._answers):
                break
            await asyncio.sleep(0.05)
        if self._error:
            raise self._error

    def _failure(self, cause: str) -> _Failure:
        return _Failure(f"its login failed: {self._fault or cause}")

    def _elsewhere(self, host: str) -> _Failure:
        return _Failure(
            f"its login failed: the password would go to {host}; "
            f'if that is right, add hosts = ["{host}"] to the login'
        )

    def _on_request(self, session: CDPSession, event: dict[str, Any]) -> None:
        request = _asset_request(event)
        is_vital = request.kind not in ("XHR", "Fetch") or self._holds_password(request)
        name = "vital" if is_vital else "data"
        self._answers.add(
            answer := asyncio.create_task(self._answer(session, event, request), name=name)
        )
        answer.add_done_callback(self._answers.discard)

    async def _answer(
        self, session: CDPSession, event: dict[str, Any], request: AssetRequest
    ) -> None:
        method, reply = "Fetch.failRequest", {"errorReason": "Aborted"}
        try:
            if document := await self._response(request):
                method, reply = "Fetch.fulfillRequest", _fulfilment(_for_browser(document))
        except Exception as error:
            self._error = error
        with suppress(Error):
            await session.send(method, {"requestId": event["requestId"], **reply})

    async def _response(self, request: AssetRequest) -> Document | None:
        self._requests += 1
        self._requests_sent += 1
        url = resolve(request.url, request.url)
        if not url or request.kind not in _NEEDED or self._requests > MAX_REQUESTS:
            return None
        if request.headers.get("accept") == "text/event-stream":
            return None
        if self._has_arrived and request.kind in ("XHR", "Fetch"):
            return None  # they would act with the user's rights
        is_sending = self._holds_password(request)
        if is_sending and host_of(url) not in self._login.hosts:
            raise self._elsewhere(host_of(url))
        answer = await self._load(request)
        self._last_answer = time.monotonic()
        status = answer.status if isinstance(answer, Document) else 599
        if is_sending:
            self._sent.append(status)
        if status >= 400 and (is_sending or request.kind == "Document"):
            cause = answer.detail if isinstance(answer, Skipped) else f"HTTP {status}"
            self._fault = f"{url.partition('?')[0][:200]} gave no page ({cause})"
        if isinstance(answer, Skipped):
            return None
        if self._sent and request.kind == "Document" and not _HANDOVER.search(url):
            self._has_arrived |= status == 200 and _is_members_page(Markup(answer))
        return answer

    def _holds_password(self, request: AssetRequest) -> bool:
        sent = (
            request.url.partition("?")[2] + " " + (request.body or b"").decode("utf-8", "replace")
        )
        is_form = request.method != "GET" or request.kind == "Document"
        return any(
            password in sent and (is_form or len(password) >= 8) for password in self._passwords
        )
