"""What a document says of itself, in XMP and in its information dictionary."""

import re
from datetime import date

import pikepdf
from lxml import etree

from auditor.checks.pdf.objects import entry, text, trimmed
from auditor.checks.pdf.opening import DAMAGED, Unreadable

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_DC = "{http://purl.org/dc/elements/1.1/}"
_XMP = "{http://ns.adobe.com/xap/1.0/}"
_STAND_IN_TITLES = {"untitled", "about:blank"}  # what programs write when there is none
_DATE = re.compile(r"(?:D:)?(\d{4})-?(\d\d)-?(\d\d)")
_FIRST_YEAR = 1993  # of PDF: an earlier date is from a clock that was never set


class Metadata:
    def __init__(self, pdf: pikepdf.Pdf) -> None:
        self._info = entry(pdf.trailer, "/Info")
        stream = entry(pdf.Root, "/Metadata")
        self._packet = stream.read_bytes() if isinstance(stream, pikepdf.Stream) else b""
        self._xmp = _parsed(self._packet)

    def has_title(self) -> bool:
        titles = self._stated("/Title", f"{_DC}title")
        if any(title.lower() not in _STAND_IN_TITLES for title in titles):
            return True
        if b"<dc:title" in self._packet and self._xmp.find(".//{*}title") is None:
            raise Unreadable(DAMAGED)  # the XML broke off before it
        return False

    def last_changed(self) -> date | None:
        """The latest date stated. None if there is none, or if the one that counts is unclear."""
        modified = [_date(each) for each in self._stated("/ModDate", f"{_XMP}ModifyDate")]
        created = [_date(each) for each in self._stated("/CreationDate", f"{_XMP}CreateDate")]
        if None in (modified or created):
            return None
        return max(filter(None, modified + created), default=None)

    def _stated(self, info_key: str, xmp_name: str) -> list[str]:
        values = [text(entry(self._info, info_key))]
        # Descriptions that are nested deeper are of the pictures placed in the document.
        for description in self._xmp.findall(f"{_RDF}Description"):
            values.append(str(description.get(xmp_name, "")))
            for element in description.findall(xmp_name):
                values += map(str, element.itertext())
        return list(filter(None, map(trimmed, values)))


def _parsed(packet: bytes) -> etree._Element:
    """As much of its RDF element as can be read."""
    nothing = etree.Element("nothing")
    parser = etree.XMLParser(recover=True, resolve_entities=False, huge_tree=True)
    try:
        root = etree.fromstring(packet.lstrip(), parser)
    except etree.XMLSyntaxError:
        return nothing
    return nothing if root is None else next(root.iter(f"{_RDF}RDF"), nothing)


def _date(stated: str) -> date | None:
    found = _DATE.match(stated)
    if not found or int(found[1]) < _FIRST_YEAR:
        return None
    try:
        return date(*map(int, found.groups()))
    except ValueError:
        return None
