"""A page cut down to the tags and the text that a crawler reads from every page.

Building and freeing a whole tree would be a third of an audit's own work. The scan follows HTML's
tokenizer far enough to tell a tag from a comment, a script or an attribute's value, and leaves the
reading of attributes to the parser. Every loop is possessive, so it takes linear time.
"""

import re
from html import unescape

_ALONE = b"a|area|base|frame|link|meta|audio|img|video"
_AROUND = b"aside|footer|h1|header|main|nav|noscript|template"
_RAW_TEXT = b"iframe|noembed|noframes|script|style|textarea|title|xmp"
_NAMES = b"|".join((_ALONE, _AROUND, _RAW_TEXT))

_NAME_END = rb"(?![^\s/>])"
# A quote counts only at the start of a value.
_VALUE = rb"""\s*+(?:"[^"]*+"?+|'[^']*+'?+|[^\s>]*+)"""
_REST = rb"[^>=]*+(?:=%b[^>=]*+)*+>?+" % _VALUE
_KEPT = rb"(?i:%b)%b" % (_NAMES, _NAME_END)
_KEPT_END = rb"(?i:%b|script)%b" % (_AROUND, _NAME_END)
_KEPT_STARTS = b"|".join(sorted({name[:2] for name in _NAMES.split(b"|")}))
_PASSED_OVER = [
    # For speed: most tags are tidy, and their first two letters show that they are not kept.
    rb'/?+(?!%b)[a-z](?![A-Z])[^>=]*+(?:="[^"]*+"[^>=]*+)*+>' % _KEPT_STARTS,
    rb"(?:/(?!%b)|(?!%b))[A-Za-z]%b" % (_KEPT_END, _KEPT, _REST),
    rb"!--(?:-?>|[^-]*+(?:-(?!-!?>)[^-]*+)*+(?:--!?>)?+)",
    rb"(?:[!?]|/(?![A-Za-z]))[^>]*+>?+",
    rb"(?![/A-Za-z])",
]
_RAW_ELEMENT = b"|".join(
    rb"(?i:%b)%b%b(?<!/>)[^<]*+(?:<(?!/(?i:%b)%b)[^<]*+)*+" % (n, _NAME_END, _REST, n, _NAME_END)
    for n in _RAW_TEXT.split(b"|")
)
# A run of text, or a tag that is kept.
_NEXT = re.compile(
    rb"\s*+(?:<(?:%b)\s*+)*+([^<]++|<(?:%b)(?:<[^>]*+>)?+|<%b|)"
    % (b"|".join(_PASSED_OVER), _RAW_ELEMENT, _REST)
)
_OF_NOTE = re.compile(rb"<(/?+(?:main|h1)|audio|iframe|img|video)%b" % _NAME_END, re.IGNORECASE)
_SOURCE = re.compile(rb"\ssrc\s*+=(%b)" % _VALUE, re.IGNORECASE)
_MOST_HEADING_BYTES = 1000
_LESS_THAN = ord("<")


class Outline:
    """Takes UTF-8. `markup` has the links, frames, title and metadata, in their sections."""

    def __init__(self, html: bytes) -> None:
        tags, texts = [b"<body>"], list[bytes]()
        self._texts, self._media = texts, list[tuple[int, bytes]]()
        self._places: dict[bytes, int] = {}  # among the texts, of the first tag of a name
        for found in filter(None, _NEXT.findall(html)):
            if found[0] != _LESS_THAN:
                texts.append(found)
            elif not (noted := _OF_NOTE.match(found)) or self._note(noted[1].lower(), found):
                tags.append(found)
        self.markup = b"".join(tags)

    @property
    def heading(self) -> str:
        """The text of the first h1."""
        texts = self._texts[self._span(b"h1")] if b"h1" in self._places else []
        written = b" ".join(texts)[:_MOST_HEADING_BYTES].decode(errors="ignore")
        return " ".join(unescape(written).split())

    @property
    def passages(self) -> list[bytes]:
        """The runs of text in the main part and the addresses of its media, as they are written."""
        main = self._span(b"main")
        media = [source for place, source in self._media if main.start <= place <= main.stop]
        return self._texts[main] + media

    def _note(self, name: bytes, tag: bytes) -> bool:
        """Whether the tag also belongs in the markup."""
        self._places.setdefault(name, len(self._texts))
        if source := _SOURCE.search(tag):
            self._media.append((len(self._texts), source[1].strip(b"\"' ")))
        return name not in (b"audio", b"img", b"video")

    def _span(self, name: bytes) -> slice:
        return slice(self._places.get(name, 0), self._places.get(b"/" + name, len(self._texts)))
