import gzip
import io
import tracemalloc
from unittest.mock import patch
from xml.sax.saxutils import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auditor.discovery import sitemap_formats
from auditor.discovery.sitemap_formats import Location, SitemapReader

A, B = "https://example.org/a", "https://example.org/b"


def urlset(*locations):
    entries = "".join(f"<url><loc>{location}</loc></url>" for location in locations)
    return f'<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">{entries}</urlset>'


def read(body):
    reader = SitemapReader(io.BytesIO(body.encode() if isinstance(body, str) else body), A)
    return [location.url for location in reader], reader.kind, reader.complete


XML = urlset(A, B).encode()
TRICKY = f"""<?xml version="1.0"?><!-- <html> --><s:urlset xmlns:s="x">
<!-- <s:url><s:loc>/commented-out</s:loc></s:url> -->
<s:url><image:image><image:loc>/1.png</image:loc></image:image><s:loc>
  {A} </s:loc><xhtml:link href="/fr"/><n:title><![CDATA[<loc>/quoted</loc>]]></n:title></s:url>
<s:url><image xmlns="y"><loc>/2.png</loc></image><image/><s:loc/></s:url>
<s:url><loc>https://example<![CDATA[.org]]>/b</loc><ns2:video><ns2:loc>/v</ns2:loc></ns2:video>
</s:url></s:urlset>"""


@pytest.mark.parametrize(
    "body",
    [
        XML,
        TRICKY,
        b"\r\n" * 100_000 + b'<?xml version="1.0" encoding="utf-16"?>' + XML,
        b"<br /><b>Warning</b>: headers already sent\n" + XML + b"<!-- cached -->junk",
        gzip.compress(XML) + b"<!-- cached -->",
        gzip.compress(gzip.compress(XML)),
        gzip.compress(XML[:90]) + gzip.compress(XML[90:]),
        *(XML.decode().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
    ],
    ids=range(11),
)
def test_the_same_sitemap_in_many_forms(body):
    assert read(body) == ([A, B], "urlset", True)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("/?a=1&copy=2&amp;b=&#233;&#xE9;", "/?a=1&copy=2&b=éé"),
        ("<![CDATA[ /?a&amp;b ]]>", "/?a&amp;b"),
        ("/&amp;amp;&#xD800;", "/&amp;\ufffd"),
    ],
)
def test_escapes(written, meant):
    assert read(urlset(written))[0] == [meant]


def test_a_declared_encoding_is_used():
    body = '<?xml version="1.0" encoding="ISO-8859-2"?>' + urlset("/ł")
    assert read(body.encode("iso-8859-2"))[0] == ["/ł"]


def test_entities_are_not_expanded():
    assert read('<!DOCTYPE urlset [<!ENTITY e "text">]>' + urlset("/&e;"))[0] == ["/&e;"]


def test_an_index_yields_sitemaps():
    body = f"<sitemapindex><sitemap><loc>{A}</loc></sitemap><sitemap>{B}</sitemap></sitemapindex>"
    reader = SitemapReader(io.BytesIO(body.encode()), A)
    assert list(reader) == [Location(A, True), Location(B, True)]
    assert (reader.kind, reader.complete) == ("index", True)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (f"\n{A}\r\n# note\r {B} ", ([A, B], "text", True)),
        (f"<rss><link>/</link><item><link>{A}</link></item></rss>", ([A], "feed", True)),
        (
            f"<feed><entry><link rel='edit' href='{B}'/><link href='{A}'/></entry></feed>",
            ([A], "feed", True),
        ),
        ("<urlset/>", ([], "urlset", True)),
        (urlset(), ([], "urlset", True)),
        (f"<!DOCTYPE html><pre>\n{A}\n{urlset(A)}", ([], "none", True)),
        ("Not found", ([], "none", True)),
        ("", ([], "none", True)),
        (XML[:-23], ([A], "urlset", False)),
        (f"<urlset><url><loc>{B}<url><loc>{A}</loc></url></urlset>", ([A], "urlset", False)),
        (f"<rss><item><link>{A}</link></item><item><link>{B}", ([A], "feed", False)),
        (gzip.compress(f"{A}\n{B}".encode(), mtime=0)[:-8], ([A], "text", False)),
        (b"\x1f\x8b not gzip", ([], "none", False)),
    ],
)
def test_kinds_and_completeness(body, expected):
    assert read(body) == expected


def test_every_cut_gives_whole_urls_only_and_is_never_complete():
    for body in (TRICKY.encode(), gzip.compress(XML)):
        for size in range(70, len(body)):
            urls, _, complete = read(body[:size])
            assert urls == [A, B][: len(urls)]
            assert not complete


@given(st.lists(st.text("ab&<é/?", min_size=1)), st.integers(1, 60), st.booleans())
def test_chunk_boundaries_change_nothing(paths, chunk, packed):
    body = f"<urlset>{' ' * 1024}{TRICKY}{urlset(*map(escape, paths))}".encode()
    with patch.multiple(sitemap_formats, _CHUNK=chunk, _HEAD=10):
        assert read(gzip.compress(body) if packed else body) == ([A, B, *paths], "urlset", True)


@given(st.sampled_from([b"", b"\x1f\x8b\x08", b"<urlset><loc>", b"<rss><item>"]), st.binary())
def test_junk_never_raises(start, junk):
    assert all(read(start + junk)[0])


@pytest.mark.parametrize("filler", [b"a", b" "])
@pytest.mark.parametrize("start", ["", "<urlset>", "<urlset><loc>", "<urlset><!--", "<rss><item>"])
def test_a_bomb_is_read_in_bounded_memory(start, filler):
    bomb = gzip.compress(start.encode()) + gzip.compress(filler * 2**20) * 1000
    tracemalloc.start()
    try:
        urls, _, complete = read(bomb)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (urls, complete) == ([], False)
    assert peak < 16 * 2**20


def test_real_sitemaps(shared_data):
    folder = shared_data / "sitemaps-crawler-commons"
    lines = (folder / "expected.tsv").read_text().splitlines()[1:]
    assert lines
    for file, root, count in map(str.split, lines):
        urls, kind, complete = read((folder / file).read_bytes())
        expected = {"sitemapindex": "index", "rss": "feed"}.get(root, root)
        assert (len(urls), kind, complete) == (int(count), expected, True), file
        assert all(url.startswith("http") for url in urls)
