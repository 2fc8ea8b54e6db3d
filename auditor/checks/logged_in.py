"""Verdicts on the pages of a site that needs a secret, and the way to a login in the browser."""

from collections.abc import Awaitable, Callable
from dataclasses import replace

from auditor.checks.factory import require_extra
from auditor.checks.interface import Judgement
from auditor.pages import Skip, Skipped
from auditor.settings import LiveSettings
from auditor.web.access.login_pages import has_login_form, is_login_address
from auditor.web.access.secrets import Secrets
from auditor.web.access.session import LogIn
from auditor.web.client import HopCheck, SiteClient
from auditor.web.markup import Markup
from auditor.web.member import ASKS_LOGIN, KEEPS_LOSING, MemberClient

Verdict = tuple[Markup, Judgement | Skipped]


def browser_login(settings: LiveSettings) -> LogIn | None:
    """None if no site has a login. Raises CheckerError if the browser's extra is missing."""
    if not any(site.login for site in settings.fetch.per_site.values()):
        return None
    require_extra("wcag", "A site's login", "playwright", "axe_playwright_python")
    from auditor.checks.axe.login import BrowserLogin

    return BrowserLogin(settings.checks).log_in


async def in_session(
    judge: Callable[[Markup], Awaitable[Verdict]], client: SiteClient, page: Markup, check: HopCheck
) -> Verdict:
    """A verdict with no secret in it, on a page whose session lasted while it was rendered."""
    if isinstance(client, MemberClient):
        page, verdict = await _while_it_lasts(judge, client, page, check)
    else:
        page, verdict = await judge(page)
    return page, _without_secrets(verdict, client.session.secrets)


async def _while_it_lasts(
    judge: Callable[[Markup], Awaitable[Verdict]],
    client: MemberClient,
    page: Markup,
    check: HopCheck,
) -> Verdict:
    session = client.session
    for last_try in False, True:
        logins = len(session.logins)
        ended_on, verdict = await judge(page)
        session.learn(ended_on, verdict.actions)
        refused, client.refused = client.refused, set()
        if asks := _asks_login(ended_on, verdict):
            verdict = ASKS_LOGIN
        is_blocked = isinstance(verdict, Skipped) and verdict.kind is Skip.BLOCKED
        doubtful = refused or is_blocked or len(session.logins) > logins
        if not (session.is_kept and doubtful and await client.keeper.was_lost(logins, asks)):
            if client.keeper.has_witness:
                client.forbidden |= refused
            return ended_on, verdict
        again = session.ended or KEEPS_LOSING if last_try else await client.page(page.url, check)
        if isinstance(again, Skipped):
            break
        page = again
    assert isinstance(again, Skipped)
    return page, again


def _asks_login(page: Markup, verdict: Judgement | Skipped) -> bool:
    """Whether scripts have put a login in the page's place."""
    if isinstance(verdict, Skipped):
        return verdict.kind is Skip.BLOCKED and "login page" in verdict.detail
    shown = verdict.rendered
    if shown is None:
        return False
    moved = is_login_address(shown.url) and not is_login_address(page.url)
    return moved or (shown.asks_login and not has_login_form(page))


def _without_secrets(verdict: Judgement | Skipped, secrets: Secrets) -> Judgement | Skipped:
    if not secrets:
        return verdict
    if isinstance(verdict, Skipped):
        return secrets.hide_in_skip(verdict)
    if shown := verdict.rendered:
        shown = replace(shown, url=secrets.clean_url(shown.url), title=secrets.hide(shown.title))
    findings = tuple(map(secrets.hide_in_finding, verdict.findings))
    return replace(verdict, findings=findings, rendered=shown)
