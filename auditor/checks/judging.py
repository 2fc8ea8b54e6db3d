"""Take a fetched page through the checker, and on to wherever its scripts redirect."""

from functools import partial

from auditor.checks.interface import Checker, Judgement, Redirect
from auditor.checks.logged_in import in_session
from auditor.pages import Skip, Skipped
from auditor.web.assets import Assets
from auditor.web.client import HopCheck, SiteClient
from auditor.web.markup import Markup
from auditor.web.urls import resolve_route
from auditor.web.walls import redirect_wall

MAX_SCRIPT_REDIRECTS = 4


async def judge(
    checker: Checker, assets: Assets, client: SiteClient, page: Markup, check: HopCheck
) -> tuple[Markup, Judgement | Skipped]:
    """The page that a visitor ends on, and its verdict."""
    return await in_session(partial(_follow, checker, assets, client, check), client, page, check)


async def _follow(
    checker: Checker, assets: Assets, client: SiteClient, check: HopCheck, page: Markup
) -> tuple[Markup, Judgement | Skipped]:
    for _ in range(MAX_SCRIPT_REDIRECTS + 1):
        url = page.document.url
        outcome = await checker.check(page.document, partial(assets.load, client, url))
        if not isinstance(outcome, Redirect):
            return page, outcome
        target = resolve_route(outcome.url, url) or url
        stop = redirect_wall(target) or check(target)
        following = stop or await client.page(target, check, outcome.cookies)
        if isinstance(following, Skipped):
            is_download = following.kind is Skip.NOT_HTML and isinstance(outcome.staying, Judgement)
            return page, outcome.staying if is_download else following
        page = following
    return page, Skipped(Skip.BAD_REDIRECT, "its scripts redirect round and round")
