"""Turns Nu's messages, which have no ids, into findings with stable rule ids.

An id keeps the names of elements and attributes, and drops the page's own values. Common messages
have an id written for them. Any other is named from the words of its first sentence.
"""

import re
from collections.abc import Iterable
from functools import lru_cache

from auditor.checks.nu.process import Message
from auditor.pages import Finding
from auditor.rule_names import shortened

MAX_RULES_A_PAGE = 200
# Stands for the errors past a limit, so that ignoring all listed rules cannot pass such a page.
OVERFLOW_RULE = "too-many-errors"

# The start of a message, with @ for a quoted name and ~ for a quoted value, and its id.
_TEMPLATES = {
    "Duplicate ID": "duplicate-id",
    "The heading ~ .* skipping": "heading-level-skipped",
    "Bad value .*?for attribute @ on element @": "bad-value-{0}-on-{1}",
    "Bad element name": "bad-element-name",
    "Attribute @ not allowed on element @": "attribute-{0}-not-allowed-on-{1}",
    "Attribute @ is only allowed when the input type": "attribute-{0}-wrong-input-type",
    "Duplicate attribute @": "duplicate-attribute-{0}",
    "Element @ not allowed as child of (?:element )?@": "element-{0}-not-allowed-in-{1}",
    "Text not allowed in (?:element )?@": "text-not-allowed-in-{0}",
    "The element @ must not appear as a descendant of the @ element": "{0}-inside-{1}",
    "The @ element must not appear as a descendant of the @ element": "{0}-inside-{1}",
    "A “link” element must not appear as a descendant of a “body”": "link-inside-body",
    "The @ element is a completely-unknown": "unknown-element-{0}",
    "The @ element is obsolete": "obsolete-element-{0}",
    "The @ attribute on the @ element is obsolete": "obsolete-attribute-{0}-on-{1}",
    "An “img” element must have an “alt” attribute": "img-missing-alt",
    "Element @ is missing required attribute @": "{0}-missing-{1}",
    "Element @ is missing one or more of the following attributes": "{0}-missing-attribute",
    "Element @ is missing a required instance of child element @": "{0}-missing-child-{1}",
    "Element @ is missing a required": "{0}-missing-child",
    "The @ attribute must not be specified on any @ element unless": "{0}-on-{1}-needs-role",
    "The @ attribute must point to an element in the same": "{0}-target-missing",
    "The value of the “for” attribute of the “label” element must be": "label-for-target-missing",
    "A document must not include more than one visible “main”": "more-than-one-main",
    "A document must not include more than one “meta” .*“description”": "more-than-one-description",
    "A document must not include more than one “meta” .*“charset”": "more-than-one-charset",
    "A “link” element must have an “href”": "link-missing-href",
    "An element with @ must be contained in": "{0}-outside-its-container",
    "An “li” element that is a descendant of .* “role” value": "li-role-not-allowed",
    "The “itemprop” attribute was specified, but": "itemprop-outside-item",
    "Heading cannot be a child of another heading": "heading-inside-heading",
    "End of file seen and there were open": "open-elements-at-end-of-file",
    "Saw U\\+0000": "null-character",
    "No @ element in scope but": "stray-end-tag-{0}",
    "End tag @ (?:seen|implied), but there were open": "open-elements-at-end-of-{0}",
    "End tag for +@ seen, but there were unclosed": "open-elements-at-end-of-{0}",
    "End tag @ violates nesting": "misnested-end-tag-{0}",
    "Start tag @ seen but an element of the same type": "{0}-inside-{0}",
    "Saw a “form” start tag, but": "form-inside-form",
    "Self-closing syntax": "self-closing-non-void-element",
    ".{0,40} without seeing a doctype": "doctype-missing",
    "(?:Quirky|Obsolete|Almost standards mode|Legacy) doctype": "doctype-obsolete",
    "Saw “<\\?”": "xml-processing-instruction",
    "Saw “<>”|Bad character ~ after “<”": "unescaped-less-than",
    "“&” did not start a character reference": "unescaped-ampersand",
    "Saw ~ when expecting an attribute name": "attribute-name-expected",
    "Cannot recover after last error": "cannot-recover",
    "A table row was .* less than": "table-row-too-narrow",
    "A table row was .* exceeded": "table-row-too-wide",
    "Table columns? .* no cells beginning": "table-column-empty",
    "Row .* no cells beginning": "table-row-empty",
    "The character encoding was not declared": "encoding-not-declared",
    "Legacy encoding": "encoding-not-utf-8",
    "Internal encoding declaration ~ disagrees": "encoding-declarations-disagree",
    "The encoding ~ is not the preferred name": "encoding-name-not-preferred",
    "Document served with malformed Content-Type": "malformed-content-type",
    "Too many different errors": OVERFLOW_RULE,
}

_QUOTED = re.compile("“([^”]*)”?")
_NAMES_BEFORE = re.compile(r"\b(?:element|attribute|tag|tag for|property) +$", re.IGNORECASE)
_NAMES_AFTER = re.compile(r" +(?:element|attribute|start tag|end tag|property|ancestor)")
_NAME = re.compile(r"[@:_]?[A-Za-z][A-Za-z0-9:_.=-]{0,30}")
_ASIDE_OR_NUMBER = re.compile(r"\([^()]*\)|U\+\w+|\b\d\w*")
_FILLER = frozenset(
    {"a", "an", "the", "of", "that", "which", "is", "was", "were", "be", "any", "its", "there"}
)


def findings(messages: Iterable[Message]) -> tuple[Finding, ...]:
    """One finding a rule, in the order met."""
    first: dict[str, Message] = {}
    counts: dict[str, int] = {}
    for message in messages:
        rule = rule_id(message[0])
        if rule not in first and len(first) >= MAX_RULES_A_PAGE:
            rule = OVERFLOW_RULE
        first.setdefault(rule, message)
        counts[rule] = counts.get(rule, 0) + message[1]
    return tuple(
        Finding(rule, text, _place(line, column), extract.strip(), counts[rule])
        for rule, (text, _, line, column, extract) in first.items()
    )


@lru_cache(maxsize=4096)
def rule_id(message: str) -> str:
    """Lower-case ASCII words joined by hyphens, of at most 56 characters."""
    for pattern, template in _patterns():
        if found := pattern.match(message):
            return shortened(template.format(*map(_name, found.groups())))
    return shortened("-".join(_words(message)) or "other-error")


@lru_cache(maxsize=1)
def _patterns() -> list[tuple[re.Pattern[str], str]]:
    return [
        (re.compile(start.replace("@", "“([^”]*)”").replace("~", "“.*?”"), re.DOTALL), template)
        for start, template in _TEMPLATES.items()
    ]


def _words(message: str) -> Iterable[str]:
    """The telling words and the quoted names of the first sentence."""
    names = []

    def hold(quoted: re.Match[str]) -> str:
        before = message[max(0, quoted.start() - 12) : quoted.start()]
        if _NAMES_BEFORE.search(before) or _NAMES_AFTER.match(message, quoted.end()):
            names.append(_name(quoted[1]))
            return f" “n{len(names) - 1}” "
        return " "

    sentence = re.split(r"[.:] ", _QUOTED.sub(hold, message))[0]
    for held, word in re.findall(r"“n(\d+)”|([A-Za-z]+)", _ASIDE_OR_NUMBER.sub(" ", sentence)):
        if held:
            yield names[int(held)]
        elif word.lower() not in _FILLER:
            yield word.lower()


def _name(quoted: str) -> str:
    """Broken quotes make names of any text, and those are all one to us."""
    if not _NAME.fullmatch(quoted):
        return "other"
    return "-".join(re.findall("[a-z0-9]+", quoted.lower()))


def _place(line: int, column: int) -> str:
    if line < 1:
        return ""
    return f"line {line}, column {column}" if column > 0 else f"line {line}"
