"""The rules on tags: figures, headings, tables and lists."""

import re
from collections.abc import Iterator, Mapping, Set

from auditor.checks.pdf.content import Content
from auditor.checks.pdf.rules import Fault
from auditor.checks.pdf.tags import Tag

_HEADING = re.compile(r"H([1-9]\d?)")
_ROW_GROUPS = {"THead", "TBody", "TFoot"}
_GRID = {"Table", "TR", *_ROW_GROUPS}
# Each part, and what it must be within. Other tags may come between, as exporters' wrappers do.
_TABLE_PARTS = {
    **{group: {"Table"} for group in _ROW_GROUPS},
    "TR": {"Table", *_ROW_GROUPS},
    "TH": {"TR"},
    "TD": {"TR"},
}
# Chromium writes items with no LBody, and they are read as well.
_LIST_PARTS = {"LI": {"L"}, "LBody": {"LI"}}
_FRAMEWORK = {"Table", "L", "Caption", *_TABLE_PARTS, *_LIST_PARTS}


def undescribed_figures(tags: list[Tag], content: Content) -> list[Fault]:
    """A figure that wraps other figures or tagged text, as HTML's does, needs no description."""
    bare = dict.fromkeys(tag for tag in tags if tag.role == "Figure" and not tag.is_described)
    if not bare:
        return []
    in_caption = _with_nearest(tags, {"Caption"})
    captions = {tag for tag, caption in in_caption if caption or tag.role == "Caption"}
    for tag, figure in _with_nearest(tags, {"Figure"}):
        if figure is None or figure not in bare:
            continue
        # A caption does not stand for a picture that the figure itself draws.
        is_content = not figure.marks or tag not in captions
        if tag.role == "Figure" or (is_content and content.shows_text(tag.marks)):
            del bare[figure]
    return [Fault(figure.page) for figure in bare]


def skipped_headings(tags: list[Tag]) -> list[Fault]:
    faults, level = [], 0
    for tag in tags:
        if tag.role in ("Title", "H"):  # either can stand above an H2
            level = max(level, 1)
        elif heading := _HEADING.fullmatch(tag.role):
            if int(heading[1]) > level + 1:
                after = f"after H{level}" if level else "as the first heading"
                faults.append(Fault(tag.page, f"{tag.role} {after}"))
            level = int(heading[1])
    return faults


def broken_tables(tags: list[Tag], content: Content) -> list[Fault]:
    faults = _broken(tags, content, _TABLE_PARTS, textless=_GRID)
    for tag in tags:
        # It wraps nothing and draws no border, so it only takes the place of a row or a cell.
        is_stray = not (tag.role in _FRAMEWORK or tag.has_children or tag.marks)
        if is_stray and tag.role != "NonStruct" and tag.parent and tag.parent.role in _GRID:
            faults.append(Fault(tag.page, f"empty {tag.role} in {tag.parent.role}"))
    return faults


def broken_lists(tags: list[Tag], content: Content) -> list[Fault]:
    return _broken(tags, content, _LIST_PARTS, textless={"L"})


def _broken(
    tags: list[Tag], content: Content, parts: Mapping[str, Set[str]], textless: Set[str]
) -> list[Fault]:
    """Parts out of their place, and holders of text that belongs in a cell or an item.

    A stray tag that draws no text takes nothing from a reader: exporters tag borders and row ends.
    """
    faults: dict[Tag, Fault] = {}
    for tag, around in _with_nearest(tags, _FRAMEWORK):
        if tag.role in parts and not (around and around.role in parts[tag.role]):
            wanted = "Table" if tag.role == "TR" else min(parts[tag.role])
            faults[tag] = Fault(tag.page, f"{tag.role} outside {wanted}")
            continue
        holder = tag if tag.role in _FRAMEWORK else around
        # What a table with rows draws itself is its borders, and not worth parsing the page for.
        is_border = holder is tag and tag.has_children
        if holder and holder.role in textless and not is_border and content.shows_text(tag.marks):
            faults.setdefault(holder, Fault(tag.page, f"text loose in {holder.role}"))
    return list(faults.values())


def _with_nearest(tags: list[Tag], roles: Set[str]) -> Iterator[tuple[Tag, Tag | None]]:
    """Each tag, and the nearest one around it that has one of the roles."""
    nearest: dict[Tag | None, Tag | None] = {}
    for tag in tags:
        around = nearest.get(tag.parent)
        if tag.has_children:
            nearest[tag] = tag if tag.role in roles else around
        yield tag, around
