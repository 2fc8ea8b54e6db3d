"""The encoding of a page, chosen as the HTML standard's sniffing algorithm chooses it."""

import codecs
import re

import webencodings

PRESCAN_BYTES = 1024

_BOMS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16le",
    codecs.BOM_UTF16_BE: "utf-16be",
}
_PARAMETER = re.compile(r';\s*+([^;=]*+)=(?:"((?:[^"\\]|\\.)*+)"?|([^;]*))')
_XML_DECLARATION = re.compile(rb"""<\?xml[^>]*?encoding\s*=\s*["']([^"'>]*)["']""")

# A quote that is never closed runs to the end, and hides whatever follows it.
_ATTRIBUTE = re.compile(
    rb"""[\s/]*+([^\s/>][^\s/>=]*+)(?:\s*+=\s*+(?:"([^"]*+)"?|'([^']*+)'?|([^\s>]*+)))?+"""
)
_MARKUP = re.compile(
    rb"<!(?=--).*?(?:-->|\Z)"
    rb"|<meta(?P<meta>(?=[\s/])(?:%b)*+)[\s/]*+>"
    rb"|</?[a-z][^\s>]*+(?:%b)*+"
    rb"|<[!/?][^>]*+" % (_ATTRIBUTE.pattern, _ATTRIBUTE.pattern),
    re.IGNORECASE | re.DOTALL,
)
_CONTENT_CHARSET = re.compile(rb"""charset\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s;]*))""")


def sniff_encoding(body: bytes, content_type: str) -> str:
    """The WHATWG name of the page's encoding, in lower case."""
    for bom, name in _BOMS.items():
        if body.startswith(bom):
            return name
    if declared := _from_header(content_type):
        return declared
    head = body[:PRESCAN_BYTES]
    if head.startswith((b"<\0?\0x\0", b"\0<\0?\0x")):
        return "utf-16le" if head[0] else "utf-16be"
    if content_type.partition(";")[0].strip().lower().endswith(("+xml", "/xml")):
        return _from_xml_declaration(head) or "utf-8"
    return _from_meta(head) or _from_xml_declaration(head) or "windows-1252"


def decode_html(body: bytes, content_type: str) -> str:
    """The page's text without its BOM. Bytes that do not decode become U+FFFD."""
    name = sniff_encoding(body, content_type)
    # The Encoding standard decodes GBK with its superset.
    text: str = webencodings.decode(body, "gb18030" if name == "gbk" else name, "replace")[0]
    return text


def _lookup(label: str) -> str | None:
    encoding = webencodings.lookup(label) if label.isascii() else None
    return encoding.name if encoding else None


def _declared_within(label: bytes) -> str | None:
    name = _lookup(label.decode("latin-1"))
    if name in ("utf-16le", "utf-16be"):  # untrue, for the label itself was read as ASCII
        return "utf-8"
    return "windows-1252" if name == "x-user-defined" else name


def _from_header(content_type: str) -> str | None:
    for name, quoted, plain in _PARAMETER.findall(content_type):
        if name.lower() == "charset":
            return _lookup(quoted or plain)
    return None


def _from_xml_declaration(head: bytes) -> str | None:
    match = _XML_DECLARATION.match(head)
    return _declared_within(match[1]) if match else None


def _from_meta(head: bytes) -> str | None:
    head = head.lower()
    if b"charset" not in head:
        return None
    for markup in _MARKUP.finditer(head):
        if markup["meta"] and (name := _declared_within(_meta_label(markup["meta"]))):
            return name
    return None


def _meta_label(source: bytes) -> bytes:
    attributes: dict[bytes, bytes] = {}
    for name, *value in _ATTRIBUTE.findall(source):
        attributes.setdefault(name, b"".join(value))
    if b"charset" in attributes:
        return attributes[b"charset"]
    match = _CONTENT_CHARSET.search(attributes.get(b"content", b""))
    if match and attributes.get(b"http-equiv") == b"content-type":
        return b"".join(match.groups(b""))
    return b""
