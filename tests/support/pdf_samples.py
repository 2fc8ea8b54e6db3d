"""Small PDF files, made to order. `sample()` alone breaks no rule."""

import io
import re
import zlib
from dataclasses import dataclass

import pikepdf
from pikepdf import Array, Dictionary, Name

from auditor.pages import Document

# What a tag may hold besides tags: any bytes are drawn as they are.
TEXT = b"BT /F 12 Tf 72 700 Td (Some words) Tj ET"
PICTURE = b"q 100 0 0 100 72 500 cm /Picture Do Q"
BORDER = b"72 400 100 1 re f"
NEW_PAGE = object()


@dataclass
class Tag:
    role: str
    kids: tuple
    entries: dict


def tag(role, *kids, **entries):
    """A structure element. With no kids given, it holds some text."""
    return Tag(role, kids or (TEXT,), entries)


def sample(*tags, title="A title", lang="en", pages=1, tagged=True, change=None, **saving):
    """A file's bytes. `change(pdf)` has the last word, and the rest goes to pikepdf's `save`."""
    pdf = pikepdf.new()
    writer = _Writer(pdf)
    root = pdf.make_indirect(Dictionary(Type=Name.StructTreeRoot))
    root.K = writer.element(tag("Document", *(tags or [tag("P")])), root)
    for _ in range(pages - len(pdf.pages)):
        writer.turn_page()
    writer.flush()
    if tagged:
        pdf.Root.StructTreeRoot, pdf.Root.MarkInfo = root, Dictionary(Marked=True)
    if title is not None:
        pdf.docinfo.Title = title
    if lang is not None:
        pdf.Root.Lang = lang
    if change:
        change(pdf)
    file = io.BytesIO()
    pdf.save(file, static_id="encryption" not in saving, fix_metadata_version=False, **saving)
    return file.getvalue()


class _Writer:
    def __init__(self, pdf):
        self.pdf, self.page, self.drawn = pdf, None, []
        font = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)
        picture = pdf.make_stream(
            b"\0", Subtype=Name.Image, Width=1, Height=1, BitsPerComponent=8,
            ColorSpace=Name.DeviceGray,
        )  # fmt: skip
        resources = Dictionary(Font=Dictionary(F=font), XObject=Dictionary(Picture=picture))
        self.resources = pdf.make_indirect(resources)
        self.turn_page()

    def turn_page(self):
        self.flush()
        self.page, self.drawn = self.pdf.add_blank_page().obj, []
        self.page.Resources = self.resources

    def flush(self):
        if self.page is not None:
            self.page.Contents = self.pdf.make_stream(b"\n".join(self.drawn))

    def element(self, made, parent):
        own = Dictionary(S=Name(f"/{made.role}"), P=parent, Pg=self.page, **made.entries)
        element, kids = self.pdf.make_indirect(own), []
        for kid in made.kids:
            if kid is NEW_PAGE:
                self.turn_page()
            elif isinstance(kid, Tag):
                kids.append(self.element(kid, element))
            else:
                kids.append(len(self.drawn))
                self.drawn.append(b"/P <</MCID %d>> BDC %s EMC" % (len(self.drawn), kid))
        element.K = Array(kids)
        return element


def document(body):
    return Document("http://site.test/file.pdf", body, {"content-type": "application/pdf"})


def xmp(properties="", attributes=""):
    """A `change` that adds XMP metadata."""
    packet = f"""<?xpacket begin="" id="W5M0MpCehiHzreSzNTczkc9d"?>
        <x:xmpmeta xmlns:x="adobe:ns:meta/" xmlns:dc="http://purl.org/dc/elements/1.1/">
        <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
        <rdf:Description xmlns:xmp="http://ns.adobe.com/xap/1.0/" {attributes}>{properties}
        </rdf:Description></rdf:RDF></x:xmpmeta><?xpacket end="w"?>\0"""

    def change(pdf):
        pdf.Root.Metadata = pdf.make_stream(packet.encode(), Type=Name.Metadata, Subtype=Name.XML)

    return change


def retitled(body, title):
    """The file with an incremental update, which gives it a new title."""
    with pikepdf.open(io.BytesIO(body)) as pdf:
        number, root = int(pdf.trailer.Size), pdf.Root.objgen[0]
    previous = int(re.findall(rb"startxref\s+(\d+)", body)[-1])
    info = b"%d 0 obj\n<< /Title (%s) >>\nendobj\n" % (number, title.encode())
    index = b"xref\n%d 1\n%010d 00000 n \n" % (number, len(body))
    trailer = b"trailer\n<< /Size %d /Root %d 0 R /Info %d 0 R /Prev %d >>\n" % (
        number + 1, root, number, previous,
    )  # fmt: skip
    return body + info + index + trailer + b"startxref\n%d\n%%%%EOF\n" % len(body + info)


def inflating(drawing, megabytes):
    """A small file whose page repeats a drawing to that size, and so costs time or memory."""
    packer = zlib.compressobj()
    block = drawing * (1_000_000 // len(drawing))
    first, later = (packer.compress(block) + packer.flush(zlib.Z_FULL_FLUSH) for _ in range(2))
    packed = first + later * (megabytes - 1) + packer.flush()

    def change(pdf):
        pdf.pages[0].Contents.write(packed, filter=Name.FlateDecode)

    unchanged = {"compress_streams": False, "stream_decode_level": pikepdf.StreamDecodeLevel.none}
    return sample(change=change, **unchanged)


def long_report(pages):
    """A tagged document with a heading, paragraphs, a figure, a list and a table on each page."""
    items = [tag("LI", tag("Lbl"), tag("LBody", tag("P")))] * 5
    rows = [tag("TR", *[tag("TD", tag("P"))] * 4)] * 6
    page = [tag("H1"), *[tag("P")] * 10, tag("Figure", PICTURE, Alt="A dot")]
    page += [tag("L", *items), tag("Table", *rows)]
    return sample(*([*page, NEW_PAGE] * pages)[:-1], change=add_bookmark)


def add_bookmark(pdf):
    with pdf.open_outline() as outline:
        outline.root.append(pikepdf.OutlineItem("Start", 0))
