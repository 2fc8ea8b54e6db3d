"""Which rules fail nearly every page at the same place, as a fault in a template does.

No one description of a place holds from page to page. A line number moves with the text above it,
and axe's selector changes with what else is on the page. So a finding has several marks, and pages
fail at the same place if they share any one.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache

from auditor.analysis.sample import Sample
from auditor.pages import Finding

_LEAST_PAGES = 5
_NEARLY_ALL = 0.9
# Three random draws can reach this. Pages chosen for their links say nothing of the others.
_LEAST_BOUND = 0.25
# Of the pages scored. Those fetched for their links are often of another template.
_MOST_SEEN = 0.75

_TAG = re.compile(r"""</?[A-Za-z](?:"[^"]*"|'[^']*'|[^<>"'])*(?:>|["'][^"']*$|$)""")
_VALUE = re.compile(r"""\s(?!class=|id=)([^\s=]+)=(?:"[^"]*"?|'[^']*'?|[^\s>]*)""")
_CLIMB = re.compile(r"(?:\.\.?/)+")
_BARE_TAG = re.compile(r"(?!(?:html|body|meta|title)$)[a-z][a-z0-9]*")
_BEFORE, _AFTER = 10, 6  # the characters that Nu's extract has on each side of the fault


def site_wide_example(sample: Sample, findings: Mapping[str, Finding]) -> str | None:
    """If one rule's `findings`, by URL, are site-wide: the first page with the common place."""
    needed = max(_LEAST_PAGES, _MOST_SEEN * len(sample.scored))
    if len(findings) < needed:
        return None
    urls: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for url, found in findings.items():
        for mark in _marks(found.place, found.extract):
            urls[mark].append(url)
    commonest = max(urls.values(), key=len)
    there = set(commonest)
    if len(there) < needed:
        return None
    share = sample.share(lambda page: page.url in there)
    return commonest[0] if share.estimate >= _NEARLY_ALL and share.low >= _LEAST_BOUND else None


@lru_cache(maxsize=4096)
def _marks(place: str, extract: str) -> tuple[tuple[str, ...], ...]:
    if place.startswith("line "):
        return ("place", place), *_source_marks(extract)
    markup = "markup", _even(extract)
    # A selector such as "img" says only that the page has one such element.
    if _BARE_TAG.fullmatch(place):
        return (markup,)
    return (("place", _even(place)), markup) if extract else (("place", place),)


def _source_marks(extract: str) -> list[tuple[str, ...]]:
    """The tag at fault with what lies on one side of it, since the other may be the page's own."""
    for found in _TAG.finditer(extract):
        if found.start() <= _BEFORE and found.end() >= len(extract) - _AFTER:
            before, tag, after = map(_even, extract.partition(found[0]))
            shape = _VALUE.sub(r" \1", tag)
            # A tag with attributes is telling enough without its neighbours.
            return [("before", before, shape), ("after", tag, "" if "=" in tag else after)]
    return [("markup", _even(extract))] if extract else []


def _even(text: str) -> str:
    """Less what a template changes with the depth of the page."""
    return _CLIMB.sub("", " ".join(text.split()))
