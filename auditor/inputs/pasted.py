"""Addresses as mail and Markdown dress them: in bullets, numbers, brackets and links."""

import re

_BULLET = re.compile(r"(?:>[> ]*+|(?:[-*+–—o]|\(?\d{1,6}[.)]|\[[ xX]\])\s++|[•·◦▪●‣\uf0b7]\s*+)++")
# A remark may follow, unless it holds a further address, which would be lost unseen.
_REMARK = r"[.,;]?+(?:(?::|,|\s++[-–—(])(?<![:,](?=\S))(?!.*://).*+)?+"
_LINK = re.compile(
    r"\*{0,2}+\[(?:[^\[\]]|\[[^\[\]]*+\])*+\]"
    r'\(\s*+(?:<([^<>]++)>|((?:[^\s()\\]|\\.|\([^\s()]*+\))++))(?:\s++"[^"]*+")?+\s*+\)\*{0,2}+'
    + _REMARK
)
# Mail programs write a link as its text, with the address after it.
_ANGLED = re.compile(r"(?:[^<>]*+(?=<https?://))?+<([^<>]++)>" + _REMARK)
_ITEM = re.compile(r"(?:[^:]{1,200}?(?::|\s[-–—])\s++(?=https?://))?+(\S++)" + _REMARK)
_WRAPPERS = ('""', "''", "“”", "‘’", "``", "****")
_TABLE_RULE = re.compile(r"[-:| ]*+")
_DRESSED = re.compile(r"\s*+(?:[^\w\s\"]|\d++[.)]\s)")


def undressed(cell: str) -> str:
    """The address alone. Text in no such form comes back as it is."""
    bullet = _BULLET.match(cell)
    text = cell[bullet.end() :] if bullet else cell
    if link := _link(text):
        return link
    if bullet and (item := _ITEM.fullmatch(text)):
        text = item[1]
    for marks in _WRAPPERS:
        width = len(marks) // 2
        if text[:width] + text[-width:] == marks:
            return text[width:-width].strip()
    return text


def undressed_lines(lines: list[str]) -> list[str]:
    """A list's items are cells, whatever commas their names and remarks hold."""
    if not any(map(_DRESSED.match, lines)) or any(line.count('"') % 2 for line in lines):
        return lines  # an open quote may be a cell of several lines, which must stay as it is
    return [_undressed_line(line) if _DRESSED.match(line) else line for line in lines]


def _undressed_line(line: str) -> str:
    text = line.strip()
    if "---" in text and _TABLE_RULE.fullmatch(text):
        return ""
    bullet = _BULLET.match(text)
    text = text[bullet.end() :] if bullet else text
    if "\t" in text or '",' in text or text.startswith(("#", "|")):
        return line
    if (bullet or text[0] in "[*") and (link := _link(text)):
        return '"{}"'.format(link.replace('"', "%22"))
    item = _ITEM.fullmatch(text) if bullet else None
    return item[1] if item and re.match(r"https?://|[\w.-]++/", item[1]) else line


def _link(text: str) -> str | None:
    if found := _LINK.fullmatch(text):
        return found[1] or re.sub(r"\\(\W|_)", r"\1", found[2])
    found = _ANGLED.fullmatch(text)
    return found[1].strip() if found else None
