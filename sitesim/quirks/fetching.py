"""Quirks of statuses and redirects: rate limits, bot walls, false answers and outages."""

import math
import time
from dataclasses import replace
from email.utils import formatdate
from functools import partial
from html import escape

from sitesim.live import Handlers, LiveSite
from sitesim.site import Quirk
from sitesim.wire import HANG_UP, Handler, Request, Response, notice, redirect

PAGES_BEFORE_TROUBLE = 8

# Imitations of real walls. Whatever they load is on the site itself.
CLOUDFLARE = Response(
    '<!DOCTYPE html><html lang="en-US"><head><title>Just a moment...</title>'
    '<meta name="robots" content="noindex,nofollow"></head><body><noscript>'
    '<span id="challenge-error-text">Enable JavaScript and cookies to continue</span></noscript>'
    "<script>window._cf_chl_opt={cvId:'3',cType:'managed'}</script>"
    '<script src="/cdn-cgi/challenge-platform/h/b/orchestrate/chl_page/v1"></script></body></html>',
    403,
    headers={"Server": "cloudflare", "cf-mitigated": "challenge"},
)
AWS_WAF = Response(
    '<!DOCTYPE html><html lang="en"><head><title></title>'
    "<script>window.awsWafCookieDomainList=[];window.gokuProps={}</script></head>"
    '<body><div id="challenge-container"></div><script>AwsWafIntegration.getToken()</script>'
    "<noscript>We need to verify that you're not a robot.</noscript></body></html>",
    202,
    headers={"Server": "CloudFront", "x-amzn-waf-action": "challenge"},
)
IMPERVA = Response(
    '<html style="height:100%"><head><META NAME="ROBOTS" CONTENT="NOINDEX, NOFOLLOW"></head>'
    '<body><iframe id="main-iframe" src="/_Incapsula_Resource?CWUDNSAI=23&xinfo=5-1-0">'
    "Request unsuccessful. Incapsula incident ID: 100000000000000001-1</iframe></body></html>",
    headers={"X-Iinfo": "5-1-0 0NNN RT(0 0) q(0 -1 -1 0) r(0 -1) B12(4,315,0)"},
)


def retry_after(status: int, as_date: bool, site: LiveSite) -> None:
    """Once, after some pages, the whole host refuses every request for a second or two."""
    until = 0.0

    def answer(request: Request, inner: Handler) -> Response:
        nonlocal until
        now = time.time()
        if not until and site.pages_served >= PAGES_BEFORE_TROUBLE:
            until = math.ceil(now + 1) if as_date else now + 1
        # The slack is for a client whose timer fires a moment early.
        if now >= until - 0.05:
            return inner(request)
        when = formatdate(until, usegmt=True) if as_date else "1"
        return replace(notice("Try again later", status), headers={"Retry-After": when})

    site.wrap(answer)


def wall(response: Response, site: LiveSite) -> None:
    site.wrap(lambda r, inner: inner(r) if r.path == "/robots.txt" else replace(response))
    site.expect_no_estimate("blocked")


def later(response: Response, site: LiveSite) -> None:
    """After some pages, this is the answer to everything. The pages before still count."""
    site.wrap(
        lambda r, inner: inner(r) if site.pages_served < PAGES_BEFORE_TROUBLE else replace(response)
    )
    site.expected.update(partial=None, exact=False)


def captcha_page(site: LiveSite) -> None:
    """Two real pages hold what a careless test would take for a wall."""
    scripts = ["/recaptcha/api.js", "/cdn-cgi/challenge-platform/scripts/jsd/main.js"]
    form = (
        "<p>Please complete the captcha to verify you are human.</p>"
        '<form method="post"><div class="g-recaptcha" data-sitekey="6LeIxAcT"></div>'
        "<button>Send</button></form>" + "".join(f'<script src="{s}"></script>' for s in scripts)
    )
    for script in scripts:
        site.routes[script] = lambda _: Response(";", content_type="text/javascript", kind="asset")
    for page in (0, 2):
        site.edit_page(page, "</main>", f"{form}</main>")


def soft_404(site: LiveSite) -> None:
    site.missing = lambda request: notice(
        "Page not found",
        200,
        f"<p>Sorry, we could not find {escape(request.path)}. It may have been moved or removed. "
        'Check the address, or start again from <a href="/">the home page</a>.</p>',
    )
    site.home_links += ["/news/withdrawn-notice.html", "/old-services"]


def cookie_redirect(site: LiveSite) -> None:
    """A page redirects to itself until the client returns a cookie."""

    def answer(request: Request, inner: Handler) -> Response:
        if site.find(request.path) is None or "seen=1" in request.headers.get("cookie", ""):
            return inner(request)
        response = redirect(request.target, 302)
        response.headers["Set-Cookie"] = "seen=1; Path=/"
        return response

    site.wrap(answer)


def redirect_loop(site: LiveSite) -> None:
    site.routes["/loop/back"] = lambda _: redirect("/loop/forth", 302)
    site.link_unjudged("/loop/forth", lambda _: redirect("/loop/back", 302))


def bad_locations(site: LiveSite) -> None:
    site.link_unjudged("/write-to-us", lambda _: redirect("mailto:desk@example.invalid", 302))
    site.link_unjudged("/abroad", lambda _: redirect("http://xn--a.invalid/", 302))


def some_500(site: LiveSite) -> None:
    for path in ("/search.html", "/forms/apply.html"):
        site.link_unjudged(path, lambda _: notice("Internal server error", 500))


def dead(site: LiveSite) -> None:
    site.web.close_port(site.origin)
    site.expect_no_estimate("unreachable")


HANDLERS: Handlers = {
    Quirk.RETRY_429_SECONDS: partial(retry_after, 429, False),
    Quirk.RETRY_429_DATE: partial(retry_after, 429, True),
    Quirk.RETRY_503_SECONDS: partial(retry_after, 503, False),
    Quirk.RETRY_503_DATE: partial(retry_after, 503, True),
    Quirk.WALL_200: partial(wall, IMPERVA),
    Quirk.WALL_202: partial(wall, AWS_WAF),
    Quirk.WALL_403: partial(wall, CLOUDFLARE),
    Quirk.WALL_LATER: partial(later, CLOUDFLARE),
    Quirk.CAPTCHA_PAGE: captcha_page,
    Quirk.SOFT_404: soft_404,
    Quirk.COOKIE_REDIRECT: cookie_redirect,
    Quirk.REDIRECT_LOOP: redirect_loop,
    Quirk.BAD_LOCATIONS: bad_locations,
    Quirk.SOME_500: some_500,
    Quirk.DIES: partial(later, Response(status=HANG_UP)),
    Quirk.DEAD: dead,
}
