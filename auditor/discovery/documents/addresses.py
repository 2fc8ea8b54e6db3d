"""What an address suggests of a document. Only its bytes tell for certain."""

import re
from collections import Counter
from functools import lru_cache

from auditor.web.urls import split

# A wiki's File:Plan.pdf is a page about the file.
_NAMED_PDF = re.compile(r"/[^/:]*\.pdf(;[^/]*)?$", re.IGNORECASE)
_DOWNLOAD = re.compile(
    r"pdf|download|attachment|bitstream|blob|do[ck]ument|telecharg|descarga"
    r"|(get|show|view|plugin|dump)_?(file|doc)|file(ticket|id)|\.ashx"
    r"|(?<![a-z])(files?|media|dl|get|assets?|uploads?)[/?=.]",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"[^/]*\d[^/]*")
_NUMBER = re.compile(r"\d+")
_SUFFIX = re.compile(r"\.[a-z]{2,5}$", re.IGNORECASE)
_PROOF = 3  # files of one shape, and no page

Shape = tuple[str, ...]


def is_named_pdf(url: str) -> bool:
    return bool(_NAMED_PDF.search(split(url)[1].partition("?")[0]))


def hints_at_download(url: str) -> bool:
    return bool(_DOWNLOAD.search(split(url)[1][:2000]))


class Shapes:
    """Learns which kinds of address give files, so that the rest need no request to be listed."""

    def __init__(self) -> None:
        self._files: Counter[Shape] = Counter()
        self._with_pdfs: set[Shape] = set()
        self._with_pages: set[Shape] = set()
        self._proved: set[Shape] = set()

    def note_page(self, url: str) -> None:
        self._with_pages.update(_shapes(url))

    def note_file(self, url: str, is_pdf: bool) -> bool:
        """True if this proves a shape."""
        shapes, before = _shapes(url), len(self._proved)
        self._files.update(shapes)
        self._with_pdfs.update(shapes if is_pdf else ())
        self._proved.update(s for s in shapes if self._files[s] >= _PROOF and self._is_likely(s))
        return len(self._proved) > before

    def is_document(self, url: str) -> bool:
        return is_named_pdf(url) or bool(self._proved and self._proved.intersection(_shapes(url)))

    def may_be_document(self, url: str) -> bool:
        """Whether it looks like a download, or its like gave a PDF, and its like gave no page."""
        shapes = _shapes(url)
        is_hinted = hints_at_download(url) and self._with_pages.isdisjoint(shapes[:2])
        return is_hinted or any(map(self._is_likely, shapes))

    def _is_likely(self, shape: Shape) -> bool:
        return shape in self._with_pdfs and shape not in self._with_pages


@lru_cache(maxsize=1 << 12)
def _shapes(url: str) -> tuple[Shape, ...]:
    """The ways in which addresses are alike, the closest first."""
    origin, target = split(url)
    path, _, query = target.partition("?")
    folder, _, name = path.rstrip("/").rpartition("/")
    keys = "&".join(sorted({part.partition("=")[0] for part in query.split("&")}))
    suffix = found[0] if (found := _SUFFIX.search(name)) else ""
    top, depth = folder.lstrip("/").partition("/")[0], str(folder.count("/"))
    general = _NUMBERED.sub("0", folder)
    # With a query, the last part names a script and not a document.
    script = _NUMBERED.sub("0", name) if query or general != folder else suffix
    shapes: list[Shape] = [("numbers", origin, _NUMBER.sub("0", target))]
    shapes.append(("folder", origin, general, script, keys))
    shapes.append(("name", origin, name, keys))
    if top:
        shapes.append(("top", origin, top, depth, suffix, keys))
    return tuple(shapes)
