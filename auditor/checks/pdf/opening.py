"""Opens a file, and tells one that can be judged from one that is damaged.

qpdf recovers what it can of any file, and what it has lost then looks like a missing title or
missing tags. So only repairs that are known to lose nothing are accepted.
"""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager

import pikepdf

from auditor.checks.pdf.objects import entry, name

DAMAGED = "it is damaged"
_HEADER_WITHIN = 1024  # as in Acrobat
_END = b"%%EOF"
# After the last end mark, this is an update or a linearized file's body, broken off.
_MORE_PDF = re.compile(rb"\A\s*(?:\d[\d\s]*(?:ob?)?\Z|xref)|\d\s+obj\b|\bend(?:obj|stream)\b")
_LINEARIZED_LENGTH = re.compile(rb"/Linearized\b[^>]*?/L\s+(\d{1,12})")
_REFERENCE = re.compile(rb"(?<![\w.])([1-9]\d{0,6})\s+(\d{1,5})\s+R\b")
_REBUILT = "Attempting to reconstruct cross-reference table"
# qpdf's warnings have no codes.
_HARMLESS = re.compile(
    "|".join(
        (
            "handled correctly by qpdf",
            # The index of objects is wrong, and is rebuilt.
            _REBUILT,
            "file is damaged",
            "xref not found",
            "can't find startxref",
            "xref syntax invalid",
            "invalid xref entry",
            r"expected (n n|\d+ \d+) obj",
            "reported number of objects",
            "extraneous whitespace",
            "accepting invalid xref table entry",
            "object has offset 0",
            # An object is framed carelessly.
            "expected endobj",
            "expected endstream",
            "recover(ed)? stream length",
            "stream keyword (not )?followed by",
            "duplicated key",
            # A page lacks an entry that has a default.
            "/Type key should be",
            "(MediaBox|Resources) is (undefined|missing)",
            "appears more than once in the pages tree",
        )
    )
)


class Unreadable(Exception):
    """The file can have no verdict. The message says why, in plain words."""


@contextmanager
def opened(body: bytes) -> Iterator[pikepdf.Pdf]:
    """The document. Objects are parsed on first use, so leaving may raise Unreadable too."""
    body = _without_junk(body)
    try:
        with _open(body) as pdf:
            if not pdf.pages:
                raise Unreadable(DAMAGED)
            try:
                yield pdf
            finally:  # damage explains any other error
                _require_sound(pdf, body)
    except pikepdf.PasswordError:
        raise Unreadable("it needs a password") from None
    except (pikepdf.PdfError, pikepdf.DataDecodingError, RuntimeError) as error:
        _notice_lack_of_memory(str(error))
        is_protected = "unsupported encryption" in str(error).lower()
        raise Unreadable("it needs a key to open" if is_protected else DAMAGED) from None


def _open(body: bytes) -> pikepdf.Pdf:
    try:
        return pikepdf.open(io.BytesIO(body))
    except (ValueError, IndexError):  # as for a number too large to hold
        raise Unreadable(DAMAGED) from None


def _without_junk(body: bytes) -> bytes:
    """From the header to the last end mark, since servers add things on both sides."""
    start = body.find(b"%PDF-", 0, _HEADER_WITHIN)
    if start < 0:
        raise Unreadable("it is not a PDF file" if body else "it is empty")
    last_mark = body.rfind(_END)
    end = last_mark + len(_END)
    if last_mark < start or _MORE_PDF.search(body[end:]):
        raise Unreadable("it is cut off")
    # A linearized file has an end mark near its start too.
    promised = _LINEARIZED_LENGTH.search(body, start, start + _HEADER_WITHIN)
    if promised and int(promised[1]) > len(body) and body.find(_END) == last_mark:
        raise Unreadable("it is cut off")
    # Without its last pointer, qpdf would read an earlier version of the file.
    if b"startxref" not in body[max(0, last_mark - 200) : last_mark].rpartition(_END)[2]:
        raise Unreadable(DAMAGED)
    # A slice is a copy, so a large file keeps its last line break.
    return body if start == 0 and len(body) - end <= 2 else body[start:end]


def _require_sound(pdf: pikepdf.Pdf, body: bytes) -> None:
    warnings = [str(warning) for warning in pdf.get_warnings()]
    is_whole = True
    if any(_REBUILT in warning for warning in warnings):
        # An older version of an object would hide the loss of a newer.
        is_whole = body.count(_END) == 1 and _has_all_objects(pdf, body)
        warnings += map(str, pdf.get_warnings())
        # If a stream's length is wrong as well, bytes have gone missing.
        is_whole &= not any("stream length" in warning for warning in warnings)
    _notice_lack_of_memory(" ".join(warnings))
    if not (is_whole and all(map(_HARMLESS.search, warnings))):
        raise Unreadable(DAMAGED)


def _has_all_objects(pdf: pikepdf.Pdf, body: bytes) -> bool:
    """Whether a rebuilt index has each object that is referred to. A lost one reads as null."""
    objects = [each for each in pdf.objects if isinstance(each, pikepdf.Stream)]
    packed = [each.read_bytes() for each in objects if name(entry(each, "/Type")) == "/ObjStm"]
    wanted = {found.groups() for part in (body, *packed) for found in _REFERENCE.finditer(part)}
    return all(pdf.get_object(int(number), int(age)) is not None for number, age in wanted)


def _notice_lack_of_memory(message: str) -> None:
    # qpdf reports it as one more fault of the file.
    if re.search("bad.alloc|insufficient memory|MemoryError", message):
        raise MemoryError
