import codecs
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auditor.web.charset import PRESCAN_BYTES, decode_html, sniff_encoding

META = b'<meta charset="iso-8859-2">'
XML = b'<?xml version="1.0" encoding="koi8-r"?>'


@pytest.mark.parametrize(
    ("body", "content_type", "expected"),
    [
        (codecs.BOM_UTF8 + META, "text/html; charset=koi8-r", "utf-8"),
        (codecs.BOM_UTF16_BE, "text/html; charset=utf-8", "utf-16be"),
        (META, 'text/html;CHARSET="KOI8-R"', "koi8-r"),
        (META, 'text/html; x="; charset=gbk"; charset=latin1', "windows-1252"),
        (META, "text/html; charset=nonsense", "iso-8859-2"),
        (META, "", "iso-8859-2"),
        (b"<p>caf\xc3\xa9", "text/html", "windows-1252"),
        (b"<meta charset=x-user-defined>", "text/html", "windows-1252"),
        (b" " * (PRESCAN_BYTES - len(META)) + META, "text/html", "iso-8859-2"),
        (b" " * (PRESCAN_BYTES - len(META) + 1) + META, "text/html", "windows-1252"),
        (META, "application/xhtml+xml", "utf-8"),
        (XML + META, "application/xhtml+xml", "koi8-r"),
        (XML + META, "text/html", "iso-8859-2"),
        (XML, "text/html", "koi8-r"),
    ],
)
def test_order_of_precedence(body, content_type, expected):
    assert sniff_encoding(body, content_type) == expected


@pytest.mark.parametrize(
    ("body", "content_type", "text"),
    [
        ("é".encode("utf-16"), "text/html; charset=utf-8", "é"),
        (b"\x80", "text/html; charset=iso-8859-1", "€"),
        (b"a\xff", "text/html; charset=utf-8", "a\ufffd"),
        ("😀".encode("gb18030"), "text/html; charset=gb2312", "😀"),
    ],
)
def test_decoding(body, content_type, text):
    assert decode_html(body, content_type) == text


@given(st.binary(), st.text())
def test_any_page_decodes(body, label):
    assert isinstance(decode_html(b"<meta charset=" + body, f"text/html; charset={label}"), str)


def test_html5lib_cases(shared_data):
    """A case is left out only if its first meta tag ends beyond the prescan's bytes."""
    checked = 0
    for file in (shared_data / "html5lib-encoding").glob("*.dat"):
        for body, label in re.findall(rb"#data\n(.*?)\n#encoding\n(\S+)", file.read_bytes(), re.S):
            meta = re.search(rb"<meta[^>]*>", body)
            if meta is None or meta.end() <= PRESCAN_BYTES:
                assert sniff_encoding(body, "text/html") == label.decode().lower(), body
                checked += 1
    assert checked >= 70
