"""Answers that look like pages and are not: bot walls, consent walls and login walls."""

import re

from auditor.pages import Skip, Skipped
from auditor.web.markup import Markup
from auditor.web.urls import split

# Strong signs only. A real page may hold a captcha, load a vendor's script, or write about one.
_WALL_HEADERS = {"cf-mitigated": "Cloudflare", "x-amzn-waf-action": "AWS WAF"}
_WALL_MARKUP = {
    "Cloudflare": rb"window\._cf_chl_opt|<title>Attention Required! \| Cloudflare",
    "AWS WAF": rb"window\.gokuProps",
    "Imperva": rb"Incapsula incident ID|<title>Pardon Our Interruption",
    "DataDome": rb"captcha-delivery\.com/[ci]\.js",
    "HUMAN": rb"""id=["']px-captcha""",
    "Akamai": rb"errors(\.|&#46;)edgesuite(\.|&#46;)net",
    "F5": rb"<title>Request Rejected</title>",
    "Sucuri": rb"sucuri_cloudproxy_js|<title>Sucuri WebSite Firewall",
    "SiteGround": rb"/\.well-known/sgcaptcha/",
    "Radware": rb"<title>Radware (Bot Manager|Captcha Page)",
    "Anubis": rb"""id=["']anubis_challenge""",
}
_WALLS = {vendor: re.compile(sign) for vendor, sign in _WALL_MARKUP.items()}
_MOST_WALL_WORDS = 150
_CONSENT = re.compile(
    r"//(consent|guce|myprivacy)\.|/(cookie-?wall|privacy-?(gate|wall)|consent)/?\?.*=(/|%2f|http)",
    re.IGNORECASE,
)
_LOGIN = re.compile(
    r"(log-?[io]n|sign[-_]?in|sso|saml|authori[sz]e|/auth\b)[^?]*\?(.*&)?"
    r"(next|return\w*|redirect\w*|continue|destination|service|came_from|samlrequest)=",
    re.IGNORECASE,
)


def wall_header(headers: dict[str, str]) -> str | None:
    """The vendor of the bot wall that these headers announce."""
    return next((vendor for name, vendor in _WALL_HEADERS.items() if name in headers), None)


def wall_markup(page: Markup) -> str | None:
    """The vendor of the bot wall that this page is."""
    head = page.document.body[:50_000]
    # A wall has hardly any links or text. Counting links first spares real pages the search.
    if len(head.split(b"<a ", 11)) > 11:
        return None
    vendor = next((vendor for vendor, sign in _WALLS.items() if sign.search(head)), None)
    return vendor if vendor and len(page.text.split()) < _MOST_WALL_WORDS else None


def is_consent_wall(url: str) -> bool:
    """Whether a redirect to this URL asks for consent before showing the page."""
    return bool(_CONSENT.search(url))


def is_login(url: str) -> bool:
    """Whether a redirect that ends at this URL asks to log in before showing the page."""
    return bool(_LOGIN.search(split(url)[1][:2000]))


def walled(vendor: str) -> Skipped:
    return Skipped(Skip.BLOCKED, f"a bot wall ({vendor}) answers in its place")


def redirect_wall(url: str) -> Skipped | None:
    """Why a script's redirect to this URL keeps a visitor from the page, if it does."""
    if is_consent_wall(url) or is_login(url):
        return Skipped(Skip.BLOCKED, "its script redirects to a login page or a consent wall")
    return None
