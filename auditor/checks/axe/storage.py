"""Give a page the local storage of a saved session."""

import json
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

from playwright.async_api import CDPSession


@asynccontextmanager
async def local_storage(
    session: CDPSession, origin: str, items: Sequence[tuple[str, str]]
) -> AsyncIterator[None]:
    """The page that is opened within has the items before its scripts run. No frame gets them."""
    if not items:
        yield
        return
    source = (
        f"if (window === top && location.origin === {json.dumps(origin)}) "
        f"for (const item of {json.dumps(items)}) localStorage.setItem(...item)"
    )
    script = {"source": source, "worldName": "lakg-audit-storage"}
    added = await session.send("Page.addScriptToEvaluateOnNewDocument", script)
    yield
    await session.send("Page.getFrameTree")  # answered only once the page is there
    await session.send("Page.removeScriptToEvaluateOnNewDocument", added)
