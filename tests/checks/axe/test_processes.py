"""The WCAG checker's browser: its deadlines, its crashes, its replacement and its end."""

import asyncio
import os
import signal
import subprocess
import sys
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import psutil
import pytest
from wcag_support import NO_ALT, Assets, failed, needs_browser, page, running, wait_until

from auditor.checks.factory import make_checker
from auditor.errors import CheckerError
from auditor.pages import Skip
from auditor.settings import CheckSettings

pytestmark = needs_browser
HANG = '<script src="/a.js"></script><script>for (;;);</script>'


@asynccontextmanager
async def checking(**settings):
    checker = make_checker(CheckSettings("wcag", **{"timeout": 60, "workers": 1, **settings}))
    try:
        yield checker
    finally:
        await checker.close()


def chromium(kind):
    """This test's own browser processes of one kind: "browser" or "renderer"."""
    found = []
    for process in running(psutil.Process().children(recursive=True)):
        with suppress(psutil.Error):
            line = " ".join(process.cmdline())
            is_main = "--remote-debugging-pipe" in line and "--type=" not in line
            if is_main if kind == "browser" else f"--type={kind}" in line:
                found.append(process)
    return found


def test_a_hang_costs_one_page_and_waiting_for_assets_costs_none():
    async def main():
        async with checking(timeout=6) as checker:
            released = asyncio.Event()

            async def held(url):
                await released.wait()
                return await Assets()(url)

            # It waits for longer than the deadline, and meanwhile lends out the only core.
            patient = asyncio.create_task(checker.check(page(f'{NO_ALT}<img src="/a.png">'), held))
            await asyncio.sleep(0)
            hung = await checker.check(page(HANG), Assets())
            released.set()
            assert hung.kind is Skip.TIMEOUT
            assert failed(await patient) == {"image-alt"}

    asyncio.run(main())


@pytest.mark.parametrize("victim", ["renderer", "browser"])
def test_a_crash_costs_at_most_the_page_in_that_tab(victim):
    async def main():
        async with checking() as checker:
            killed = []

            async def load(url):
                if not killed:
                    killed.extend(chromium(victim))
                    for process in killed:
                        process.kill()
                return await Assets()(url)

            first = await checker.check(page(f'{NO_ALT}<script src="/a.js"></script>'), load)
            assert killed
            if victim == "renderer":
                assert first.kind is Skip.CHECKER
            else:
                assert failed(first) == {"image-alt"}
            assert failed(await checker.check(page(NO_ALT), Assets())) == {"image-alt"}

    asyncio.run(main())


def test_browsers_are_replaced_under_load_and_none_is_left(monkeypatch):
    monkeypatch.setattr("auditor.checks.axe.browser.PAGES_A_BROWSER", 3)

    async def main():
        async with checking(workers=2) as checker:
            await checker.start()
            first = chromium("browser")
            outcomes = await asyncio.gather(
                *(checker.check(page(NO_ALT), Assets()) for _ in range(5))
            )
            assert [failed(outcome) for outcome in outcomes] == [{"image-alt"}] * 5
            assert len(first) == len(chromium("browser")) == 1
            await asyncio.to_thread(wait_until, lambda: not running(first))
            everything = psutil.Process().children(recursive=True)
        await checker.close()
        with pytest.raises(CheckerError, match="closed"):
            await checker.check(page(), Assets())
        return [process for process in everything if process not in before]

    before = psutil.Process().children(recursive=True)
    started = asyncio.run(main())
    wait_until(lambda: not running(started))


def test_the_standard_and_the_viewport_decide():
    body = """<style>button {all: unset; display: block; width: 9px; height: 9px; font-size: 5px}
        @media (max-width: 400px) {p {color: #bbb}}</style>
        <button>a</button><button>b</button><p>Text</p>"""

    async def main(**settings):
        async with checking(**settings) as checker:
            return failed(await checker.check(page(body), Assets()))

    assert asyncio.run(main(standard="2.2-AA")) == {"target-size"}
    assert asyncio.run(main(viewport=(320, 600))) == {"color-contrast"}


SCRIPT = f"""
import asyncio, os, signal
from wcag_support import *
from auditor.checks.factory import make_checker
from auditor.settings import CheckSettings

async def main():
    signal.signal(signal.SIGINT, lambda *_: None)
    checker = make_checker(CheckSettings("wcag", timeout=600))

    async def interrupt(url):
        os.killpg(0, signal.SIGINT)
        await asyncio.sleep(0.3)
        return await Assets()(url)

    async def announce(url):
        asyncio.get_running_loop().call_later(0.3, lambda: print("hung", flush=True))
        return await Assets()(url)

    print(failed(await checker.check(page('<img src="/a.png">'), interrupt)), flush=True)
    await checker.check(page({HANG!r}), announce)

asyncio.run(main())
"""


@pytest.mark.skipif(not hasattr(os, "killpg"), reason="needs process groups")
def test_ctrl_c_spares_the_browser_and_kill_9_does_not():
    with subprocess.Popen(
        [sys.executable, "-c", SCRIPT],
        cwd=Path(__file__).parents[2] / "support",
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as audit:
        try:
            assert audit.stdout.readline() == "{'image-alt'}\n"
            assert audit.stdout.readline() == "hung\n"
            children = psutil.Process(audit.pid).children(recursive=True)
        finally:
            audit.send_signal(signal.SIGKILL)
    assert len(children) > 2
    wait_until(lambda: not running(children))
