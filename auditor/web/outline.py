"""A page cut down to the tags and the text that a crawler reads from every page.

Building and freeing a whole tree would be a third of an audit's own work. The scan follows HTML's
tokenizer far enough to tell a tag from a comment, a script or an attribute's value, and leaves the
reading of attributes to the parser. Every loop is possessive, so it takes linear time.
"""

import re
from html import unescape
from string import ascii_lowercase

SPACE = b" \t\n\r\f"
_ALONE = b"a|area|base|frame|link|meta|audio|img|video"
_AROUND = b"aside|footer|h1|header|main|nav|noscript|template"
_RAW_TEXT = b"iframe|noembed|noframes|script|style|textarea|title|xmp"
_NAMES = b"|".join((_ALONE, _AROUND, _RAW_TEXT))

_NAME_END = rb"(?![^\s/>])"
# A quote counts only at the start of a value.
_VALUE = rb"""\s*+(?:"[^"]*+"?+|'[^']*+'?+|[^\s>]*+)"""
_REST = rb"[^>=]*+(?:=%b[^>=]*+)*+>?+" % _VALUE
_KEPT = rb"(?i:%b|/(?:%b|script))%b" % (_NAMES, _AROUND, _NAME_END)
_RAW_ELEMENT = b"|".join(
    rb"(?i:%b)%b%b(?<!/>)[^<]*+(?:<(?!/(?i:%b)%b)[^<]*+)*+" % (n, _NAME_END, _REST, n, _NAME_END)
    for n in _RAW_TEXT.split(b"|")
)
_COMMENT = rb"!--(?:-?>|[^-]*+(?:-(?!-!?>)[^-]*+)*+(?:--!?>)?+)"
_NO_TAG = rb"%b|(?:[!?]|/(?![A-Za-z]))[^>]*+>?+|(?![/A-Za-z])" % _COMMENT


def _none_of(names: bytes) -> bytes:
    """The first letter of any other name. Branches that begin with a literal are the quickest."""
    starts = [b"%c(?i:%b)%b" % (name[0], name[1:], _NAME_END) for name in names.split(b"|")]
    free = bytes(sorted(set(ascii_lowercase.encode()) - {start[0] for start in starts}))
    return rb"(?:[%b]|(?!%b)[a-z])" % (free, b"|".join(starts))


_PLAIN_TAG = rb'<(?:/%b[^>=]*+>|%b[^>=]*+(?:>|(?:="[^">]*+"[^>=]*+)++>))' % (
    _none_of(_AROUND + b"|script"),
    _none_of(_NAMES),
)
# A stretch of text and of tags that end at their first ">", and then a tag, if it is one to keep.
_NEXT = re.compile(
    rb"((?:[^<]*+%b)*+[^<]*+)(?:<(?:((?=%b)(?:(?:%b)(?:<[^>]*+>)?+|%b))|%b|%b))?+"
    % (_PLAIN_TAG, _KEPT, _RAW_ELEMENT, _REST, _NO_TAG, _REST)
)
_TEXT = re.compile(rb">([^<]++)")
_OF_NOTE = re.compile(rb"(/?+(?:main|h1)|audio|iframe|img|video)%b" % _NAME_END, re.IGNORECASE)
_SOURCE = re.compile(rb"\ssrc\s*+=(%b)" % _VALUE, re.IGNORECASE)
_MOST_HEADING_BYTES = 1000


class Outline:
    """Takes UTF-8. `markup` has the links, frames, title and metadata, in their sections."""

    def __init__(self, html: bytes) -> None:
        self._stretches, tags = zip(*_NEXT.findall(html), strict=True)
        self._media: list[tuple[int, bytes]] = []
        self._places: dict[bytes, int] = {}  # of the stretch after the first tag of a name
        kept = [b"<body>"]
        for place, tag in enumerate(tags, 1):
            if tag and (not (noted := _OF_NOTE.match(tag)) or self._note(noted[1], tag, place)):
                kept.append(tag)
        self.markup = b"<".join(kept)

    @property
    def heading(self) -> str:
        """The text of the first h1."""
        texts = _TEXT.findall(self._within(b"h1")) if b"h1" in self._places else []
        written = b" ".join(texts).lstrip()[:_MOST_HEADING_BYTES].decode(errors="ignore")
        return " ".join(unescape(written).split())

    @property
    def passages(self) -> list[bytes]:
        """The runs of text in the main part, less white space, and the addresses of its media."""
        main = self._span(b"main")
        media = [source for place, source in self._media if main.start < place < main.stop]
        return _TEXT.findall(self._within(b"main").translate(None, SPACE)) + media

    def _note(self, name: bytes, tag: bytes, place: int) -> bool:
        """Whether the tag also belongs in the markup."""
        self._places.setdefault(name := name.lower(), place)
        if source := _SOURCE.search(tag):
            self._media.append((place, source[1].translate(None, b"\"'" + SPACE)))
        return name not in (b"audio", b"img", b"video")

    def _span(self, name: bytes) -> slice:
        return slice(self._places.get(name, 0), self._places.get(b"/" + name, len(self._stretches)))

    def _within(self, name: bytes) -> bytes:
        return b"<>".join([b"", *self._stretches[self._span(name)]])
