"""Answers that look like pages and are not: bot walls, consent walls and soft 404s."""

import re
from hashlib import blake2b
from urllib.parse import unquote

from auditor.checks.interface import Document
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
_NOT_FOUND = re.compile(
    r"\b404\b|not found|nicht gefunden|introuvable|no encontrad|non trovat|niet gevonden",
    re.IGNORECASE,
)
_FEWEST_WORDS = 15


def wall_header(headers: dict[str, str]) -> str | None:
    """The vendor of the bot wall that these headers announce."""
    return next((vendor for name, vendor in _WALL_HEADERS.items() if name in headers), None)


def wall_markup(page: Markup) -> str | None:
    """The vendor of the bot wall that this page is."""
    head = page.document.body[:50_000]
    # A wall has hardly any links or text. Counting links first spares real pages the search.
    if head.count(b"<a ") > 10:
        return None
    vendor = next((vendor for vendor, sign in _WALLS.items() if sign.search(head)), None)
    return vendor if vendor and len(page.text.split()) < _MOST_WALL_WORDS else None


def is_consent_wall(url: str) -> bool:
    """Whether a redirect to this URL asks for consent before showing the page."""
    return bool(_CONSENT.search(url))


def is_login(url: str) -> bool:
    """Whether a redirect that ends at this URL asks to log in before showing the page."""
    return bool(_LOGIN.search(split(url)[1][:2000]))


def not_found_marks(probe: Markup, home: Markup | None) -> list[str]:
    """The title and text by which to know the page that a made-up address was answered with.

    Empty for a script's shell that serves every address: its pages cannot be told apart here.
    """
    marks = [_title(probe), _digest(probe)]
    like_home = home is None or marks == [_title(home), _digest(home)]
    is_shell = probe.has_script and len(probe.text.split()) < _FEWEST_WORDS
    return [] if like_home and is_shell else marks


def is_soft_404(page: Markup, marks: list[str]) -> bool:
    if not marks or _title(page) != marks[0]:
        return False
    return bool(_NOT_FOUND.search(marks[0])) or _digest(page) == marks[1]


def _title(page: Markup) -> str:
    return _without_echo(page.title[:500], page.document)


def _digest(page: Markup) -> str:
    text = re.sub(r"\S*\d\S*", "", _without_echo(page.text[:100_000], page.document))
    return blake2b(" ".join(text.split()).encode(), digest_size=16).hexdigest()


def _without_echo(text: str, document: Document) -> str:
    """A "not found" page often repeats the address that was asked for."""
    target = split(document.url)[1]
    for echo in (document.url, target, unquote(target), target.partition("?")[0]):
        text = text.replace(echo, "") if len(echo) > 1 else text
    return text
