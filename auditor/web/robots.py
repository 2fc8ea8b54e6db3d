"""What a robots.txt file (RFC 9309) asks of this crawler. Fetching it is the caller's job."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass, field

import ada_url
from protego import Protego

PRODUCT_TOKEN = "lakg-audit"
MAX_ROBOTS_BYTES = 1024 * 1024

_HTML = re.compile(r"<(?:!doctype\s+html|html|head|body)\b", re.IGNORECASE)
_AGENT_LINE = re.compile(r"\s*user(?:-|\s*)agent(?:\s*:|\s)\s*(\*(?![^\s#])|[\w-]*)", re.IGNORECASE)
_DISALLOW_RULE = re.compile(r"^[ \t]*d[a-z]+w[ \t:]+[^\s:#]", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True, slots=True)
class Robots:
    crawl_delay: float = 0.0
    sitemaps: list[str] = field(default_factory=list)
    _rules: Protego | None = None  # None where nothing is disallowed

    @classmethod
    def parse(cls, body: bytes, url: str) -> "Robots":
        """Read the file that `url` served. No content is an error."""
        text = _decode(body)
        if text.lstrip().startswith("<") and _HTML.search(text):
            return cls()
        text = "\n".join(map(_with_exact_agent, text.splitlines()))
        rules = Protego.parse(text)
        return cls(
            rules.crawl_delay(PRODUCT_TOKEN) or 0.0,
            _absolute(list(rules.sitemaps), url),
            rules if _DISALLOW_RULE.search(text) else None,
        )

    def allows(self, url: str) -> bool:
        try:
            return self._rules is None or self._rules.can_fetch(url, PRODUCT_TOKEN)
        except ValueError:  # not a URL, so no rule can be shown to allow it
            return False


ALLOW_ALL = Robots()


def _decode(body: bytes) -> str:
    utf16 = body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = body[:MAX_ROBOTS_BYTES].decode("utf-16" if utf16 else "utf-8-sig", "replace")
    if len(body) > MAX_ROBOTS_BYTES:  # half a rule would match more than the whole one
        text = text[: max(text.rfind("\n"), text.rfind("\r"), 0)]
    return text.replace("\ufeff", "")


def _with_exact_agent(line: str) -> str:
    """Rename each agent to ours, `*` or `other`.

    protego takes a group for `lakg`, or for `l`, as ours, and misses `lakg-audit/1.0`. It also
    copies every rule for every agent of a group, which a file of many agents makes quadratic.
    """
    match = _AGENT_LINE.match(line)
    if not match:
        return line
    agent = match[1].lower()
    return f"User-agent: {agent if agent in ('*', PRODUCT_TOKEN) else 'other'}"


def _absolute(references: list[str], base: str) -> list[str]:
    urls = []
    for reference in references:
        with suppress(ValueError):
            urls.append(ada_url.join_url(base, reference))
    return [url for url in dict.fromkeys(urls) if url.startswith(("http://", "https://"))]
