"""A page cut down to the tags that a crawler reads from every page.

Building and freeing a whole tree would be a third of an audit's own work. The scan follows HTML's
tokenizer far enough to tell a tag from a comment, a script or an attribute's value, and leaves the
reading of what it keeps to the parser. Every loop is possessive, so it takes linear time.
"""

import re

_ALONE = b"a|area|base|frame|link|meta"
_AROUND = b"aside|footer|h1|header|main|nav|noscript|template"
_RAW_TEXT = b"iframe|noembed|noframes|script|style|textarea|title|xmp"
OUTLINE_TAGS = frozenset((_ALONE + b"|iframe|title").decode().split("|"))

_SPACE = rb"[\t\n\f\r ]"
_NAME_END = rb"(?![^\t\n\f\r />])"
# A quote counts only at the start of a value.
_VALUE = rb"""%b*+(?:"[^"]*+"?+|'[^']*+'?+|[^\t\n\f\r >]*+)""" % _SPACE
_REST = rb"[^>=]*+(?:=%b[^>=]*+)*+>?+" % _VALUE
_KEPT = rb"(?i:%b|%b|%b)%b" % (_ALONE, _AROUND, _RAW_TEXT, _NAME_END)
_KEPT_END = rb"(?i:%b|script)%b" % (_AROUND, _NAME_END)
_COMMENT = rb"!--(?:-?>|[^-]*+(?:-(?!-!?>)[^-]*+)*+(?:--!?>)?+)"
# For speed: most tags are tidy, and their first two letters show that they are not kept.
_KEPT_STARTS = sorted({name[:2] for name in b"|".join((_ALONE, _AROUND, _RAW_TEXT)).split(b"|")})
_TIDY = rb'/?+(?!%b)[a-z](?![A-Z])[^>=]*+(?:="[^"]*+"[^>=]*+)*+>' % b"|".join(_KEPT_STARTS)
_PASSED_OVER = b"|".join(
    [
        rb"(?:/(?!%b)|(?!%b))[A-Za-z]%b" % (_KEPT_END, _KEPT, _REST),
        _COMMENT,
        rb"(?:[!?]|/(?![A-Za-z]))[^>]*+",
        rb"(?![/A-Za-z])",
    ]
)
_NEXT = re.compile(
    rb"[^<]*+(?:(?:<%b[^<]*+)++|<(?:%b)[^<]*+)*+" % (_TIDY, _PASSED_OVER)
    + rb"(<(?i:(%b)%b%b(?<!/>)[^<]*+(?:<(?!/\2%b)[^<]*+)*+)(?:<[^>]*+>)?+|<%b)?+"
    % (_RAW_TEXT, _NAME_END, _REST, _NAME_END, _REST)
)


def outline(html: bytes) -> bytes:
    """Links, frames, the head's tags and the sections that hold them, with no text but a title."""
    return b"<body>" + b"".join([tag for tag, _ in _NEXT.findall(html)])
