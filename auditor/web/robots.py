"""What a robots.txt file (RFC 9309) asks of this crawler. Fetching it is the caller's job."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import ada_url
from protego import Protego

PRODUCT_TOKEN = "lakg-audit"
MAX_ROBOTS_BYTES = 1024 * 1024
# Each is tried on every URL. Further ones err on the polite side: a Disallow is cut off at its
# first wildcard, and an Allow is dropped.
MAX_WILDCARD_RULES = 2000

_HTML = re.compile(r"<(?:!doctype\s+html|html|head|body)\b", re.IGNORECASE)
_AGENT_LINE = re.compile(r"\s*user(?:-|\s*)agent(?:\s*:|\s)\s*(\*(?![^\s#])|[\w-]*)", re.IGNORECASE)
# As lenient as protego, which takes misspellings of "disallow" and a missing colon.
_RULE = re.compile(
    r"\s*+(?:allow|(?P<disallow>di[a-z]{3,6}w))\s*+:?\s*+(?P<start>[^*$#]*)(?P<wildcard>[*$])?",
    re.IGNORECASE,
)
# RFC 9309 keeps these apart from the reserved characters that they encode, and protego does not.
# It does keep %25, so they are encoded once more on both sides.
_RESERVED = re.compile(r"%(2[15689BC]|3[ABDF]|40|5[BD])", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Robots:
    crawl_delay: float = 0.0
    sitemaps: list[str] = field(default_factory=list)
    names_us: bool = False  # so the rules are meant for this crawler, and not for all
    _rules: Protego | None = None  # None where nothing is disallowed

    @classmethod
    def parse(cls, body: bytes, url: str) -> "Robots":
        """Read the file that `url` served. No content is an error."""
        text = _decode(body)
        if text.lstrip().startswith("<") and _HTML.search(text):
            return cls()
        lines = list(_lines_for_us(text))
        rules = Protego.parse("\n".join(lines))
        matches = filter(None, map(_RULE.match, lines))
        forbids = any(rule["disallow"] and (rule["start"] or rule["wildcard"]) for rule in matches)
        return cls(
            rules.crawl_delay(PRODUCT_TOKEN) or 0.0,
            _absolute(list(rules.sitemaps), url),
            f"User-agent: {PRODUCT_TOKEN}" in lines,
            rules if forbids else None,
        )

    def allows(self, url: str) -> bool:
        try:
            return self._rules is None or self._rules.can_fetch(
                _kept_apart(url.partition("#")[0]), PRODUCT_TOKEN
            )
        except ValueError:  # not a URL, so no rule can be shown to allow it
            return False


ALLOW_ALL = Robots()


def _decode(body: bytes) -> str:
    utf16 = body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = body[:MAX_ROBOTS_BYTES].decode("utf-16" if utf16 else "utf-8-sig", "replace")
    if len(body) > MAX_ROBOTS_BYTES:  # half a rule would match more than the whole one
        text = text[: max(text.rfind("\n"), text.rfind("\r"), 0)]
    return text.replace("\ufeff", "")


def _lines_for_us(text: str) -> Iterator[str]:
    """The lines, with each agent renamed to ours, `*` or `other`, and wildcard rules capped.

    protego takes a group for `lakg`, or for `l`, as ours, and misses `lakg-audit/1.0`. It also
    copies every rule for every agent of a group, which a file of many agents makes quadratic.
    """
    may_apply = in_rules = False
    wildcard_rules = 0
    for line in text.splitlines():
        if match := _AGENT_LINE.match(line):
            agent = match[1].lower()
            is_us = agent in ("*", PRODUCT_TOKEN)
            may_apply, in_rules = is_us or (may_apply and not in_rules), False
            line = f"User-agent: {agent if is_us else 'other'}"
        elif match := _RULE.match(line):
            in_rules = True
            if may_apply and match["wildcard"]:
                wildcard_rules += 1
                if wildcard_rules > MAX_WILDCARD_RULES:
                    line = f"Disallow: {match['start'] or '/'}" if match["disallow"] else "Allow:"
            line = _kept_apart(line)
        yield line


def _kept_apart(text: str) -> str:
    return _RESERVED.sub(lambda code: f"%25{code[1].upper()}", text) if "%" in text else text


def _absolute(references: list[str], base: str) -> list[str]:
    urls = []
    for reference in references:
        with suppress(ValueError):
            urls.append(ada_url.join_url(base, reference))
    return [url for url in dict.fromkeys(urls) if url.startswith(("http://", "https://"))]
