"""Tell a login page from a page that merely has a password field."""

import re
from collections.abc import Iterator

from lxml import etree

from auditor.web.access.actions import offers_logout
from auditor.web.markup import Markup
from auditor.web.urls import split
from auditor.web.walls import is_login

MOST_LOGIN_WORDS = 150
_NAME = (
    r"(user)?(log[-_ ]?[io]n|sign[-_ ]?in)|anmeld(en|ung)|einloggen|connexion|inloggen|aanmelden"
    r"|iniciar[-_ ]?sesi[oó]n|accedi|logga?[-_ ]?inn?|kirjaudu|zaloguj|logowanie"
)
_ADDRESS = re.compile(rf"[/=:]({_NAME}|wp-login|sso)(\.\w+)?/?([?&;#]|$)", re.IGNORECASE)
_HEADING = re.compile(rf"\b({_NAME})\b", re.IGNORECASE)
_NEEDED = r"required|erforderlich|nécessaire|requise|verplicht|vereist|krävs|kreves|wymagane"
_ONLY_HEADING = re.compile(
    rf"(please |bitte |es necesario )?({_NAME})( ({_NEEDED})| to [\w ]+)?\W*", re.IGNORECASE
)
_ASIDE_TAGS = ("header", "nav", "aside", "footer", "dialog", "template", "details")
_ASIDE_NAME = re.compile(r"side|modal|drop-?down|widget|pop-?(up|over)|navbar|topbar|menu", re.I)
_TEXT_TYPES = ("text", "email", "tel", "number", "url", "date")


def is_login_address(url: str) -> bool:
    return is_login(url) or bool(_ADDRESS.search(split(url)[1][:2000]))


def has_login_form(page: Markup) -> bool:
    return any(True for _ in _login_forms(page))


def offers_login(page: Markup) -> bool:
    return has_login_form(page) or any(map(is_login_address, page.links))


def is_login_page(page: Markup, logged_in: bool = False) -> bool:
    """Whether logging in is what the page is for. To one who is `logged_in`, no page offers it."""
    if all(map(_stands_aside, _login_forms(page))):
        return _is_first_step(page)
    if is_login_address(page.url):
        return True
    if offers_logout(page):
        return False
    if logged_in:
        return True
    headings = " ".join(_text(heading) for heading in page.elements("title", "h1", "h2"))
    prose = sum(len(_text(paragraph).split()) for paragraph in page.elements("p"))
    is_short = len(page.text.split()) < MOST_LOGIN_WORDS
    return is_short or (bool(_HEADING.search(headings)) and prose < MOST_LOGIN_WORDS)


def _is_first_step(page: Markup) -> bool:
    """Of a login that asks for the name alone, or has one button to a single sign-on."""
    headings = [_text(heading).strip() for heading in page.elements("h1")]
    is_named = any(_ONLY_HEADING.fullmatch(heading) for heading in headings or [page.title])
    return is_named and len(page.text.split()) < MOST_LOGIN_WORDS and not offers_logout(page)


def _login_forms(page: Markup) -> Iterator[etree._Element]:
    """Those with one password, and at most a name and one more field beside it."""
    for field in page.elements("input"):
        if _type(field) != "password" or field.get("autocomplete") == "new-password":
            continue
        form = next(field.iterancestors("form"), field.getparent())
        if form is not None and form.find(".//textarea") is None:
            types = [_type(other) for other in form.iter("input")]
            if types.count("password") == 1 and sum(map(types.count, _TEXT_TYPES)) <= 3:
                yield form


def _stands_aside(form: etree._Element) -> bool:
    """In a box that every page has, and not in the page's own place."""
    for box in form.iterancestors():
        if box.tag in ("main", "body") or box.get("role") == "main":
            break
        names = f"{box.get('id', '')} {box.get('class', '')}"
        if box.tag in _ASIDE_TAGS or box.get("hidden") is not None or _ASIDE_NAME.search(names):
            return True
    return False


def _type(field: etree._Element) -> str:
    return (field.get("type") or "text").lower()


def _text(element: etree._Element) -> str:
    return etree.tostring(element, method="text", encoding="unicode", with_tail=False)
