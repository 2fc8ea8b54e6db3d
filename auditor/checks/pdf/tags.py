"""Reads the structure tree into a flat list of tags, in reading order."""

import re
from dataclasses import dataclass, field
from typing import Any

import pikepdf

from auditor.checks.pdf.content import Content, Mark
from auditor.checks.pdf.objects import DIRECT, ObjectId, entry, language, members, name, text

_PDF_1 = "http://iso.org/pdf/ssn"
_PDF_2 = "http://iso.org/pdf2/ssn"
# The roles of both versions at which a chain of role maps ends.
_STANDARD = re.compile(
    r"Document|Part|Sect|Div|NonStruct|P|H[1-6]?|Span|Link|Annot|Form|Formula|Figure|Caption"
    r"|L|LI|Lbl|LBody|Table|THead|TBody|TFoot|TR|TH|TD"
)
_UNREAD = ("Artifact", "Private")  # screen readers pass over these, and all within


@dataclass(slots=True, eq=False)
class Tag:
    role: str  # after the role maps, such as "H1"
    parent: "Tag | None" = None
    page: int | None = None
    has_language: bool = False  # of its own, or from a tag around it
    is_described: bool = False  # it, or a tag around it, has a text that stands for its content
    has_own_words: bool = False  # a description, or an abbreviation spelt out
    has_children: bool = False
    marks: list[Mark] = field(default_factory=list)


class TagTree:
    def __init__(self, pdf: pikepdf.Pdf, content: Content) -> None:
        self.tags: list[Tag] = []
        self.tagged_pages: set[int] = set()
        self.described_annotations: set[ObjectId] = set()
        self._page_numbers = {page.objgen: number for number, page in content.pages.items()}
        root = entry(pdf.Root, "/StructTreeRoot")
        self._roles = _Roles(entry(root, "/RoleMap"))
        self._walk(entry(root, "/K"))
        for tag in reversed(self.tags):
            tag.page = tag.marks[0][0] if tag.marks else tag.page
            if tag.page and tag.parent:
                tag.parent.page = tag.page  # the first child has the last word

    def _walk(self, top: object) -> None:
        # A stack of our own, since a tree may be deeper than Python's.
        waiting: list[tuple[Any, Tag, bool]] = [(top, Tag(""), True)]
        seen: set[ObjectId] = set()
        while waiting:
            node, parent, is_read = waiting.pop()
            if isinstance(node, int):
                self._claim(parent, parent.page, node, is_read)
            elif not isinstance(node, pikepdf.Object) or node.objgen in seen:
                continue
            elif isinstance(node, pikepdf.Array):
                waiting += [(kid, parent, is_read) for kid in reversed(members(node))]
            elif isinstance(node, pikepdf.Dictionary):
                page = self._page(node) if "/Pg" in node else parent.page
                if "/S" in node:
                    tag = self._tag(node, parent, page)
                    if is_read := is_read and tag.role not in _UNREAD:
                        self.tags.append(tag)
                    waiting.append((entry(node, "/K"), tag, is_read))
                    _release(node)
                elif isinstance(content_id := entry(node, "/MCID"), int):
                    self._claim(parent, page, content_id, is_read)
                elif parent.has_own_words and isinstance(to := entry(node, "/Obj"), pikepdf.Object):
                    self.described_annotations.add(to.objgen)
            if isinstance(node, pikepdf.Object) and node.objgen != DIRECT:
                seen.add(node.objgen)

    def _tag(self, node: pikepdf.Dictionary, parent: Tag, page: int | None) -> Tag:
        parent.has_children = True
        replacement, has_language = entry(node, "/ActualText"), language(node)
        alternative = text(entry(node, "/Alt"))
        return Tag(
            self._roles.of(node),
            parent,
            page,
            parent.has_language if has_language is None else has_language,
            # An empty replacement says that there is nothing to read, as alt="" does in HTML.
            parent.is_described or bool(alternative) or isinstance(replacement, pikepdf.String),
            bool(alternative or text(replacement) or text(entry(node, "/E"))),
        )

    def _page(self, node: pikepdf.Dictionary) -> int | None:
        page = node["/Pg"]
        return self._page_numbers.get(page.objgen) if isinstance(page, pikepdf.Object) else None

    def _claim(self, tag: Tag, page: int | None, content_id: int, is_read: bool) -> None:
        if page:  # tags outlive the pages that an editor removes
            self.tagged_pages.add(page)
            if is_read:
                tag.marks.append((page, content_id))


class _Roles:
    """Follows the document's role map, and those of PDF 2.0's namespaces."""

    def __init__(self, role_map: object) -> None:
        self._role_map = role_map
        self._known: dict[tuple[str, ObjectId | None], str] = {}

    def of(self, node: pikepdf.Dictionary) -> str:
        kind, namespace = node["/S"], entry(node, "/NS")
        key = _key(kind, namespace)
        if key not in self._known or key[1] == DIRECT:
            self._known[key] = self._follow(kind, namespace)
        return self._known[key]

    def _follow(self, kind: Any, namespace: object) -> str:
        seen: set[tuple[str, ObjectId | None]] = set()
        while isinstance(kind, pikepdf.Name):
            role, uri = name(kind)[1:], text(entry(namespace, "/NS")) or _PDF_1
            is_standard = uri in (_PDF_1, _PDF_2)
            key = _key(kind, namespace)
            # A standard name may be mapped too, but only as the first of a chain.
            has_ended = key in seen or bool(seen and is_standard and _STANDARD.fullmatch(role))
            seen.add(key)
            target = _mapped(entry(namespace, "/RoleMapNS"), kind)
            if not target and uri != _PDF_2:
                target = _mapped(self._role_map, kind)
            if has_ended or not target:
                return role if is_standard else ""
            kind, namespace, *_ = *target, None
        return ""


def _release(node: pikepdf.Dictionary) -> None:
    """qpdf keeps all that it has parsed, and these are most of a long document's memory."""
    for key in ("/A", "/K", "/ID", "/Type"):
        if key in node:
            del node[key]


def _key(kind: object, namespace: object) -> tuple[str, ObjectId | None]:
    return name(kind), namespace.objgen if isinstance(namespace, pikepdf.Dictionary) else None


def _mapped(role_map: object, kind: pikepdf.Name) -> list[Any]:
    """The next name, and its namespace if it has one."""
    return members(role_map.get(kind)) if isinstance(role_map, pikepdf.Dictionary) else []
