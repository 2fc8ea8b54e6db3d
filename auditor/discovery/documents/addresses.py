"""What an address suggests of a document. Only its bytes tell for certain."""

import re
from collections import Counter
from collections.abc import Callable
from functools import lru_cache

from auditor.discovery.identity import page_key
from auditor.web.urls import host_of, split

# A wiki's File:Plan.pdf is a page about the file.
_NAMED_PDF = re.compile(r"/[^/:]*\.pdf(;[^/]*)?$", re.IGNORECASE)
_OTHER_FILE = re.compile(
    r"\.(docx?|xlsx?|pptx?|od[tsp]|rtf|txt|[ct]sv|json|xml|rss|atom|ics|epub|css"
    r"|png|jpe?g|gif|svg|webp|avif|ico|bmp|tiff?|mp[34]|m4[av]|mov|avi|wmv|webm|wav|ogg"
    r"|zip|gz|tgz|bz2|xz|7z|rar|tar|exe|msi|dmg|iso|woff2?)$",
    re.IGNORECASE,
)
_PLAINLY = r"pdf|download|attachment|bitstream|telecharg|descarga"
_PLAIN_HINT = re.compile(_PLAINLY, re.IGNORECASE)
_HINT = re.compile(
    rf"{_PLAINLY}|blob|do[ck]ument|(get|show|view|plugin|dump)_?(file|doc)|file(ticket|id)|\.ashx"
    r"|(?<![a-z])(files?|media|dl|get|assets?|uploads?)[/?=.]",
    re.IGNORECASE,
)
# These say how a file is to be sent, or who may have it, and never which file it is.
_DELIVERY = re.compile(
    r"((force)?download|dl|inline|raw)(=(0|1|true|false|yes))?"
    r"|(sfvrsn|x-amz-[\w-]+|x-goog-[\w-]+|expires|signature|key-pair-id|awsaccesskeyid)=.*",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"[^/]*\d[^/]*")
_NUMBER = re.compile(r"\d+")
_SUFFIX = re.compile(r"\.[a-z]{2,5}$", re.IGNORECASE)
_PROOF = 3  # files of one shape
_PROOF_A_PAGE = 9  # and more for each page of that shape, such as a notice that a file is gone

Shape = tuple[str, ...]


def document_key(origin: str) -> Callable[[str], bytes]:
    """Gives what is the same for all spellings of an address, for the site at that origin."""
    own = origin and host_of(origin)

    def key(url: str) -> bytes:
        if "?" in url and is_named_pdf(url):
            path, _, query = url.partition("?")
            url = f"{path}?{'&'.join(p for p in query.split('&') if not _DELIVERY.fullmatch(p))}"
        return (b"" if host_of(url) == own else host_of(url).encode()) + page_key(url)

    return key


def is_named_pdf(url: str) -> bool:
    return bool(_NAMED_PDF.search(split(url)[1].partition("?")[0]))


def is_other_file(url: str) -> bool:
    """Whether its path or its query ends in the name of another kind of file."""
    target = split(url)[1]
    if "pdf" in target.lower().rpartition("/")[2] and "?" in target:
        return False  # perhaps converted on the way
    return bool(_OTHER_FILE.search(target) or _OTHER_FILE.search(target.partition("?")[0]))


def hints_at_download(url: str, plainly: bool = False) -> bool:
    return bool((_PLAIN_HINT if plainly else _HINT).search(split(url)[1][:2000]))


class Shapes:
    """Learns which kinds of address give files, so that the rest need no request to be listed."""

    def __init__(self) -> None:
        self._files: Counter[Shape] = Counter()
        self._pages: Counter[Shape] = Counter()
        self._with_pdfs: set[Shape] = set()
        self._with_hubs: set[Shape] = set()
        self._proved: set[Shape] = set()

    def note_page(self, url: str, leads_on: bool) -> bool:
        """True if this disproves a shape. A page that `leads_on` to new links does so for good."""
        shapes = _shapes(url)
        self._pages.update(shapes)
        self._with_hubs.update(shapes if leads_on else ())
        doubted = {s for s in self._proved.intersection(shapes) if not self._is_proved(s)}
        self._proved -= doubted
        return bool(doubted)

    def note_file(self, url: str, is_pdf: bool) -> None:
        shapes = _shapes(url)
        self._files.update(shapes)
        self._with_pdfs.update(shapes if is_pdf else ())
        self._proved.update(filter(self._is_proved, shapes))

    def is_document(self, url: str) -> bool:
        return bool(self._proved and self._proved.intersection(_shapes(url)))

    def has_misled(self, url: str) -> bool:
        """Whether several addresses much like it were tried, and none gave a PDF."""
        return any(
            self._files[shape] + self._pages[shape] >= _PROOF and shape not in self._with_pdfs
            for shape in _shapes(url)[:2]
        )

    def _is_proved(self, shape: Shape) -> bool:
        is_enough = self._files[shape] >= _PROOF + _PROOF_A_PAGE * self._pages[shape]
        return is_enough and shape in self._with_pdfs and shape not in self._with_hubs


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
