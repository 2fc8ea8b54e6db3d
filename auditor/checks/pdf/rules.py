"""The PDF rules. Each is named for what a reader loses, and is milder than PDF/UA."""

from collections.abc import Sequence
from typing import NamedTuple

from auditor.pages import Finding

VERSION = "PDF rules 1"  # raise it with any change that can alter a verdict
MAX_PAGES_WITHOUT_BOOKMARKS = 20


class Rule(NamedTuple):
    message: str
    criteria: tuple[str, ...]  # WCAG success criteria
    mend: str


RULES = {
    "pdf-untagged": Rule(
        "Content is not tagged, so a screen reader gets no structure or reading order.",
        ("1.3.1", "1.3.2"),
        'In Word, save as PDF with "Document structure tags for accessibility" ticked.',
    ),
    "pdf-no-text": Rule(
        "The document holds no text that a screen reader can read, as in a scan.",
        ("1.1.1", "1.4.5"),
        "In Word, save the original as PDF instead of scanning it, or recognise the scan's text.",
    ),
    "pdf-locked": Rule(
        "The document's permissions lock out screen readers.",
        ("4.1.2",),
        "In Word, save as PDF again, and allow screen readers in any tool that then protects it.",
    ),
    "pdf-title": Rule(
        "The document has no title.",
        ("2.4.2",),
        'In Word, fill in File > Info > Title, and save as PDF with "Document properties" ticked.',
    ),
    "pdf-language": Rule(
        "The text has no valid language, so a screen reader may mispronounce it.",
        ("3.1.1",),
        "In Word, select all, and use Review > Language > Set Proofing Language.",
    ),
    "pdf-bookmarks": Rule(
        f"The document has over {MAX_PAGES_WITHOUT_BOOKMARKS} pages and no bookmarks.",
        ("2.4.5",),
        'In Word, use heading styles, and save as PDF with "Create bookmarks" ticked.',
    ),
    "pdf-figure-alt": Rule(
        "A figure has no alternative text.",
        ("1.1.1",),
        "In Word, right-click the picture, choose View Alt Text, and describe it.",
    ),
    "pdf-heading-order": Rule(
        "A heading skips a level.",
        ("1.3.1",),
        "In Word, begin with the style Heading 1, and go down one level at a time.",
    ),
    "pdf-table-structure": Rule(
        "A table's tags do not put its text in cells, its cells in rows and its rows in a table.",
        ("1.3.1",),
        "In Word, build the table with Insert > Table, and save as PDF again.",
    ),
    "pdf-list-structure": Rule(
        "A list's tags do not put its text in items and its items in a list.",
        ("1.3.1",),
        "In Word, build the list with Home > Bullets or Numbering, and save as PDF again.",
    ),
    "pdf-field-label": Rule(
        "A form field has no label that a screen reader can read.",
        ("1.3.1", "4.1.2"),
        "Word saves no form fields: give each a tooltip in the PDF editor that added it.",
    ),
}


class Fault(NamedTuple):
    """One place where a rule is broken."""

    page: int | None = None  # from 1
    extract: str = ""
    review: bool = False


def finding(rule: str, faults: Sequence[Fault]) -> Finding:
    page, extract, review = faults[0]
    message, criteria, mend = RULES[rule]
    place = f"page {page}" if page else ""
    return Finding(rule, message, place, extract[:200], len(faults), review, "", criteria, mend)
