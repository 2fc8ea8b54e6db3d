"""Finding Chromium, starting it without a network, and replacing tabs and browsers as they age.

Nothing here outlives Python: Playwright's driver ends when its pipe from us closes, and Chromium
when its pipe from the driver does.
"""

import asyncio
import os
import re
import shutil
from collections import Counter
from contextlib import suppress
from pathlib import Path

from playwright.async_api import Browser, Error, Playwright, async_playwright

from auditor.checks.axe.engine import guard_script
from auditor.checks.axe.tab import Tab
from auditor.errors import CheckerError
from auditor.settings import File

PAGES_A_TAB = 50
PAGES_A_BROWSER = 400
BROWSER_VARIABLE = "AUDIT_BROWSER"
_START_SECONDS = 60
_CHORE_SECONDS = 10  # for cleaning or closing, which a page can hang
_NAMES = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "chrome",
    "chromium-headless-shell",
)
_USUAL_PLACES = (
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
)
# This list takes the place of Playwright's, so it repeats those that bear on a page.
_FEATURES_OFF = (
    "AimEnabled,AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,"
    "HttpsFirstBalancedModeAutoEnable,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,"
    "OptimizationHints,PaintHolding,PreconnectToSearch,ThirdPartyStoragePartitioning,Translate,"
    # Each window would start a process for a toolbar that no one sees.
    "InitialWebUI,PreloadTopChromeWebUI,WebUIOmniboxAimPopup,WebUIOmniboxPopup,WebUIReloadButton"
)
_FLAGS = (
    f"--disable-features={_FEATURES_OFF}",
    # Whatever escapes the tab's interception finds no address, numeric ones included.
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--no-proxy-server",
    "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--disable-quic",
    "--block-new-web-contents",
    # All frames of a page share one sandboxed process, so that one interception sees them all.
    "--disable-site-isolation-trials",
    # Each tab still has its own process, but keeps it from page to page, with axe compiled.
    "--renderer-process-limit=1",
    "--disable-gpu",
    "--force-gpu-mem-available-mb=1",  # pages are laid out and painted, but no pixel is wanted
    # Consent banners hide from a browser that says that it is automated.
    "--disable-blink-features=AutomationControlled",
    "--js-flags=--no-turbofan",  # a page is gone before V8's top compiler has paid for itself
)


def find_browser(setting: File | None = None) -> str | None:
    """The user's choice, or one that is installed; None leaves it to Playwright."""
    if chosen := setting or os.environ.get(BROWSER_VARIABLE):
        if found := shutil.which(os.fspath(chosen)) or shutil.which(Path(chosen).absolute()):
            return found
        raise CheckerError(f"The browser {chosen} is not a program: name Chromium or Chrome.")
    return next(filter(None, map(shutil.which, (*_NAMES, *_USUAL_PLACES))), None)


def is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


class Browsers:
    """Lends out tabs. New ones open in the current browser; an old one closes with its last tab."""

    def __init__(self, setting: File | None, viewport: tuple[int, int], judge: str = "") -> None:
        self._setting, self._viewport = setting, viewport
        self._scripts = judge, guard_script()
        self._lock = asyncio.Lock()
        self._driver: asyncio.Task[Playwright] | None = None
        self._current: Browser | None = None
        self._pages = 0  # given to the current browser
        self._lent: Counter[Browser] = Counter()
        self._idle: list[Tab] = []
        self.closed = False
        self.release: str | None = None

    async def start(self) -> None:
        async with self._lock:
            await self._browser()

    async def take(self) -> Tab:
        async with self._lock:
            browser = await self._browser()
            self._pages += 1
            self._lent[browser] += 1
        try:
            while self._idle:
                tab = self._idle.pop()
                if tab.browser is browser and not tab.crashed:
                    return tab
                await tab.close()
            opening = Tab.open(browser, self._viewport, *self._scripts)
            return await asyncio.wait_for(opening, _START_SECONDS)
        except BaseException:
            self._retire(browser)
            await self._release(browser)
            raise

    async def give_back(self, tab: Tab, *, healthy: bool) -> None:
        try:
            if healthy and tab.pages < PAGES_A_TAB and tab.browser is self._current:
                with suppress(Error, TimeoutError):
                    if await asyncio.wait_for(tab.clean(), _CHORE_SECONDS):
                        self._idle.append(tab)
                        return
            await asyncio.wait_for(tab.close(), _CHORE_SECONDS)
        except TimeoutError:
            self._retire(tab.browser)
        finally:
            await self._release(tab.browser)

    def _retire(self, browser: Browser) -> None:
        if browser is self._current:
            self._pages = PAGES_A_BROWSER

    async def close(self) -> None:
        self.closed = True
        async with self._lock:
            await self._stop_driver()

    async def _stop_driver(self) -> None:
        driver, self._driver = self._driver, None
        if driver:
            with suppress(Exception):  # it may have died, or never started
                await (await driver).stop()  # closes every browser

    async def _browser(self) -> Browser:
        if self.closed:
            raise CheckerError("The WCAG checker has been closed.")
        old = self._current
        if old and old.is_connected() and self._pages < PAGES_A_BROWSER:
            return old
        self._current, self._pages, self._idle = None, 0, []
        if old and not self._lent[old]:
            await _shut(old)
        self._current = await self._launch()
        self.release = "Chromium " + ".".join(self._current.version.split(".")[:2])
        return self._current

    async def _release(self, browser: Browser) -> None:
        self._lent[browser] -= 1
        if not self._lent[browser]:
            del self._lent[browser]
            if browser is not self._current:
                await _shut(browser)

    async def _launch(self) -> Browser:
        path = find_browser(self._setting)
        is_first_try = self._driver is None
        try:
            # Shielded, because a driver that is left half started cannot be stopped.
            self._driver = self._driver or asyncio.create_task(async_playwright().start())
            return await (await asyncio.shield(self._driver)).chromium.launch(
                executable_path=path,
                args=_FLAGS,
                ignore_default_args=["--disable-popup-blocking"],
                chromium_sandbox=not is_root(),  # as root, Chromium will not start with it
                handle_sigint=False,  # Ctrl-C is the audit's to handle
                timeout=1000 * _START_SECONDS,
            )
        except Exception as error:  # a dead driver raises a bare Exception
            await self._stop_driver()
            if not is_first_try:
                return await self._launch()
            raise CheckerError(_why_no_launch(path, str(error))) from error


async def _shut(browser: Browser) -> None:
    with suppress(Error, TimeoutError):
        await asyncio.wait_for(browser.close(), _CHORE_SECONDS)


def _why_no_launch(path: str | None, log: str) -> str:
    if path is None and "doesn't exist" in log:
        return (
            "Checking WCAG needs a browser: install Chromium or Chrome, or run "
            "`playwright install chromium`."
        )
    name = path or "from Playwright"
    if re.search("sandboxing failed|No usable sandbox|SUID sandbox", log):
        return (
            f"The browser {name} could not start its sandbox: install your system's own package "
            "for it (chromium-sandbox on Debian), or allow user namespaces."
        )
    cause = log.strip().partition("\n")[0].removeprefix("BrowserType.launch: ")
    return f"The browser {name} would not start ({cause})."
