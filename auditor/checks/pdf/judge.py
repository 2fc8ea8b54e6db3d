"""Judges one file. It imports pikepdf, so only a worker imports it."""

from datetime import date

import pikepdf

from auditor.checks.interface import Judgement
from auditor.checks.pdf import structure
from auditor.checks.pdf.content import Content
from auditor.checks.pdf.fields import unlabelled_fields
from auditor.checks.pdf.metadata import Metadata
from auditor.checks.pdf.objects import entry, language
from auditor.checks.pdf.opening import Unreadable, opened
from auditor.checks.pdf.rules import MAX_PAGES_WITHOUT_BOOKMARKS, Fault, finding
from auditor.checks.pdf.tags import Tag, TagTree
from auditor.pages import Skip, Skipped

_RUNNING_HEAD_BYTES = 400  # a blank page may show this much untagged text


def judge(body: bytes, since: date | None = None) -> Judgement | Skipped:
    try:
        with opened(body) as pdf:
            metadata = Metadata(pdf)
            if since and (changed := metadata.last_changed()) and changed < since:
                return Skipped(Skip.OLDER, f"it was last changed on {changed}")
            # The pages of these two only ask for another reader.
            if entry(pdf.Root, "/NeedsRendering") is True:
                return Skipped(Skip.UNREADABLE, "it is an XFA form, whose pages are only a cover")
            if entry(pdf.Root, "/Collection") is not None:
                return Skipped(Skip.UNREADABLE, "it is a portfolio, whose pages are only a cover")
            faults = _faults(pdf, metadata)
            return Judgement(tuple(finding(rule, each) for rule, each in faults.items() if each))
    except Unreadable as reason:
        return Skipped(Skip.UNREADABLE, str(reason))


def _faults(pdf: pikepdf.Pdf, metadata: Metadata) -> dict[str, list[Fault]]:
    content = Content(pdf)
    tree = TagTree(pdf, content)
    tags = tree.tags if tree.tagged_pages or _is_tagged_picture(tree, content) else []
    has_bookmarks = isinstance(entry(pdf.Root, "/Outlines", "/First"), pikepdf.Dictionary)
    is_short = len(content.pages) <= MAX_PAGES_WITHOUT_BOOKMARKS
    return {
        "pdf-untagged": _untagged(pdf, tree, content) if tags or tree.tagged_pages else [Fault()],
        "pdf-no-text": _without_text(tags, content),
        "pdf-locked": _unless(pdf.allow.accessibility),
        "pdf-title": _unless(metadata.has_title()),
        "pdf-language": _without_language(pdf, tree, content),
        "pdf-bookmarks": _unless(is_short or has_bookmarks),
        "pdf-figure-alt": structure.undescribed_figures(tags, content),
        "pdf-heading-order": structure.skipped_headings(tags),
        "pdf-table-structure": structure.broken_tables(tags, content),
        "pdf-list-structure": structure.broken_lists(tags, content),
        "pdf-field-label": unlabelled_fields(content, tree.described_annotations),
    }


def _unless(holds: bool) -> list[Fault]:
    return [] if holds else [Fault()]


def _is_tagged_picture(tree: TagTree, content: Content) -> bool:
    """LibreOffice ties a figure's tag to no content, so with no text nothing at all is tied."""
    has_figure = any(tag.role == "Figure" and tag.page for tag in tree.tags)
    return has_figure and not content.has_text()


def _untagged(pdf: pikepdf.Pdf, tree: TagTree, content: Content) -> list[Fault]:
    """The whole document, or the untagged pages that were joined to a tagged one."""
    # Readers use the tags only if the document says that it has them.
    if entry(pdf.Root, "/MarkInfo", "/Marked") is not True:
        return [Fault()]
    faults = []
    for page in sorted(content.pages.keys() - tree.tagged_pages):
        sizes = (size for marking, size in content.text_on(page).items() if not marking.is_artifact)
        if sum(sizes) > _RUNNING_HEAD_BYTES:
            faults.append(Fault(page))
    return faults


def _without_text(tags: list[Tag], content: Content) -> list[Fault]:
    if content.has_text() or not content.has_graphics():
        return []
    # Only a person can tell a described poster from a scan that is called "Picture 1".
    return [Fault(review=any(tag.has_own_words for tag in tags))]


def _without_language(pdf: pikepdf.Pdf, tree: TagTree, content: Content) -> list[Fault]:
    """The catalog gives the language, or else tags and marked content do, for all that is read."""
    if (is_well_formed := language(pdf.Root)) is not None:
        return _unless(is_well_formed)
    is_stated = any(tag.has_language for tag in tree.tags)
    lacking = [tag for tag in tree.tags if not tag.has_language]
    marks = {mark for tag in lacking for mark in tag.marks}
    # Of a tagged document only the tagged text is read.
    for page in sorted({page for page, _ in marks}) if tree.tagged_pages else content.pages:
        for marking in content.text_on(page):
            is_read = (page, marking.content_id) in marks or not tree.tagged_pages
            if is_read and not marking.is_artifact:
                if not marking.has_language:
                    return [Fault(page if is_stated else None)]
                is_stated = True
    return [Fault(tag.page) for tag in lacking if tag.has_own_words][:1] or _unless(is_stated)
