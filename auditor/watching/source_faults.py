"""Faults in a page's source that a parser mends in silence, so that no tree shows them.

This is no validator. It need only give another answer when such a fault comes or goes.
"""

import re
from collections import Counter
from collections.abc import Iterator
from html.entities import html5

_VOID = {
    *("area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "param"),
    *("source", "track", "wbr"),
}
_OPTIONAL_END = {
    *("html", "head", "body", "p", "li", "dt", "dd", "rt", "rp", "option", "optgroup"),
    *("caption", "colgroup", "thead", "tbody", "tfoot", "tr", "td", "th"),
}
_RAW_TEXT = {
    name: re.compile(rf"</{name}(?![^\s/>])", re.IGNORECASE)
    for name in ("script", "style", "textarea", "title")
}
_MARKUP = re.compile(
    r"<!--(?P<comment>.*?)(?:--!?>|\Z)"
    r"""|<(?P<end>/?)(?P<name>[a-z][^\s/>]*+)(?P<rest>(?:=\s*+"[^"]*+"?|=\s*+'[^']*+'?|[^>])*+)>?"""
    r"|(?P<other><[!?/][^>]*+>?|<)",
    re.IGNORECASE | re.DOTALL,
)
_ATTRIBUTE = re.compile(
    r"""\s++([^\s"'<>/=]++)(?:\s*+=\s*+(?:"[^"]*+"|'[^']*+'|[^\s"'=<>`]++))?+"""
)
_REFERENCE = re.compile(r"&(#?\w{1,32}+)(;?)")
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f\ufffd]")


def source_faults(source: str) -> Iterator[str]:
    """The doctype, and each stray, misnested, unclosed or malformed piece of markup."""
    yield from sorted(set(_FORBIDDEN.findall(source)))
    opened: list[str] = []
    counts: Counter[str] = Counter()  # of `opened`
    position, ended = 0, False
    while markup := _MARKUP.search(source, position):
        text, position = source[position : markup.start()], markup.end()
        if "&" in text:
            yield from _bad_references(text)
        if markup["other"]:
            yield f"{markup['other'][:200].lower()} {bool(opened or text.strip())}"
        elif markup["comment"] is not None:
            if "<!--" in markup["comment"] or not markup[0].endswith("-->"):
                yield "bad comment"
        elif markup["end"]:
            name = markup["name"].lower()
            ended = ended or name in ("body", "html")
            if markup["rest"].strip() or not counts[name]:
                yield f"stray </{name}>"
            while counts[name]:
                counts[last := opened.pop()] -= 1
                if last == name:
                    break
                if last not in _OPTIONAL_END:
                    yield f"unclosed <{last}>"
        else:
            name, rest = markup["name"].lower(), markup["rest"]
            if ended or (name in ("html", "head", "body") and counts[name]):
                yield f"misplaced <{name}>"
            yield from _tag_faults(name, rest)
            if name in _VOID or (rest.endswith("/") and (counts["svg"] or counts["math"])):
                continue
            opened.append(name)
            counts[name] += 1
            if name in _RAW_TEXT:
                end = _RAW_TEXT[name].search(source, position)
                position = end.start() if end else len(source)
    yield from (f"unclosed <{name}>" for name in opened if name not in _OPTIONAL_END)
    if ended and source[position:].strip():
        yield "text after the end"


def _tag_faults(name: str, rest: str) -> Iterator[str]:
    seen, position = set(), 0
    while attribute := _ATTRIBUTE.match(rest, position):
        if (key := attribute[1].lower()) in seen:
            yield f"<{name}> repeats {key}"
        seen.add(key)
        position = attribute.end()
    left = rest[position:].strip()
    if left and (left != "/" or name not in _VOID):
        yield f"<{name}> ends in {left[0]}"


def _bad_references(text: str) -> Iterator[str]:
    for name, semicolon in _REFERENCE.findall(text):
        known = name.startswith("#") or f"{name};" in html5
        if known != bool(semicolon):
            yield f"&{name}{semicolon}"
