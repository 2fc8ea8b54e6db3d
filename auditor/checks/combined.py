"""A page must pass the HTML checker and the WCAG checker."""

import asyncio
from dataclasses import replace

from auditor.checks.interface import AssetLoader, Checker, Judgement, Outcome, Redirect
from auditor.pages import Document, Skipped


class CombinedChecker:
    """Joins the findings of two checkers. A page that either cannot judge is unjudged."""

    def __init__(self, html: Checker, wcag: Checker) -> None:
        self._html, self._wcag = html, wcag
        self.version = f"{html.version}; {wcag.version}"
        self.capacity = wcag.capacity  # the browser is by far the slower

    @property
    def browser(self) -> str | None:
        return self._wcag.browser

    async def start(self) -> None:
        # Both run to their end, so that neither is still starting when `close` is called.
        starts = self._html.start(), self._wcag.start()
        for outcome in await asyncio.gather(*starts, return_exceptions=True):
            if outcome is not None:
                raise outcome

    async def check(self, page: Document, load: AssetLoader) -> Outcome:
        html = await self._html.check(page, load)
        if not isinstance(html, Judgement):
            return html
        wcag = await self._wcag.check(page, load)
        if isinstance(wcag, Redirect):
            return replace(wcag, staying=_joined(html, wcag.staying))
        return _joined(html, wcag)

    async def close(self) -> None:
        await asyncio.gather(self._html.close(), self._wcag.close())


def _joined(html: Judgement, wcag: Judgement | Skipped) -> Judgement | Skipped:
    if isinstance(wcag, Skipped):
        return wcag
    taken = {finding.rule for finding in html.findings}
    renamed = (replace(f, rule=f"axe-{f.rule}") if f.rule in taken else f for f in wcag.findings)
    return replace(wcag, findings=(*html.findings, *renamed))
