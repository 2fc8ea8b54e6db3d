"""The rule on form fields."""

import pikepdf

from auditor.checks.pdf.content import Content
from auditor.checks.pdf.objects import (
    DIRECT,
    ObjectId,
    entry,
    lineage,
    members,
    name,
    rectangle,
    text,
)
from auditor.checks.pdf.rules import Fault

_HIDDEN = 1 << 1 | 1 << 5  # everywhere, or on the screen
_PUSH_BUTTON = 1 << 16


def unlabelled_fields(content: Content, described: set[ObjectId]) -> list[Fault]:
    """One fault a field, however many widgets it has, as a radio group has several."""
    faults: dict[object, Fault] = {}
    for number, page in content.pages.items():
        for widget in members(entry(page, "/Annots")):
            if name(entry(widget, "/Subtype")) != "/Widget" or not _is_shown(widget, page):
                continue
            family = list(lineage(widget))
            # A widget with no name is one face of the field above it.
            field = next((node for node in family if "/T" in node), widget)
            if widget.objgen not in described and not _has_label(field, family):
                key = object() if field.objgen == DIRECT else field.objgen
                faults.setdefault(key, Fault(number, text(entry(field, "/T"))))
    return list(faults.values())


def _is_shown(widget: pikepdf.Dictionary, page: pikepdf.Object) -> bool:
    flags, box = entry(widget, "/F"), rectangle(entry(widget, "/Rect"))
    if not box or (isinstance(flags, int) and flags & _HIDDEN):
        return False
    # An invisible signature has no area, and a helper field is often put off the page.
    paper = rectangle(entry(page, "/CropBox")) or rectangle(entry(page, "/MediaBox")) or box
    return all(max(box[i], paper[i]) < min(box[i + 2], paper[i + 2]) for i in (0, 1))


def _has_label(field: pikepdf.Dictionary, family: list[pikepdf.Dictionary]) -> bool:
    if any(text(entry(node, "/TU")) for node in lineage(field)):
        return True
    flags = next((node["/Ff"] for node in family if "/Ff" in node), 0)
    is_button = isinstance(flags, int) and bool(flags & _PUSH_BUTTON)
    return is_button and bool(text(entry(family[0], "/MK", "/CA")))  # its caption
