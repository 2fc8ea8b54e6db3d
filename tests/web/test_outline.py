"""The short cuts that spare a page's whole tree and a link's whole parse change no answer."""

import pytest
from ada_url import join_url
from hypothesis import given, settings
from hypothesis import strategies as st

from auditor.pages import Document
from auditor.web.markup import Markup
from auditor.web.urls import resolve

SITE = "http://site.test/"
LINK, HIDDEN = "<a href=yes>a</a>", "<a href=no>a</a>"
# By HTML's tokenizer, each of these holds no link, and ends where it seems to.
NO_LINKS = [
    f"<!-- {HIDDEN} -- > {HIDDEN} -->",
    f"<!-- {HIDDEN} --!>",
    "<!-->",
    "<!--->",
    f"<p title='{HIDDEN}'>",
    f'<div data-a="b > {HIDDEN}" id="c">',
    f"<p title = 'b > {HIDDEN}'>",
    "<p a=it's>",
    '<p a=b="c>',
    "it's 1 < 2 = \"",
    f"<script>'{HIDDEN}</scripts>'</script >",
    f"<sCript>'{HIDDEN}'</SCRIPT>",
    "<script><!--<script></script>--></script>",
    f"<style>/*{HIDDEN}*/</style>",
    f"<textarea>{HIDDEN}</textarea>",
    "<svg><title/><style/></svg>",
    "<abbr href=no></abbr><a-b href=no>",
    "<?php <a href=no ?>",
    "</body></html>",
    "<nav><header></nav>",
]


def read(html):
    return Markup(Document(SITE, html.encode(), {"content-type": "text/html;charset=utf-8"}))


@settings(derandomize=True)
@given(st.lists(st.sampled_from(NO_LINKS)).map("".join))
def test_only_a_real_tag_is_a_link(before):
    assert read(before + LINK + before).links == [SITE + "yes"]


def test_any_number_of_links_in_open_elements_are_read():
    page = read("".join(f"<div><A title=x HREF = '{n}?a&amp;b'>" for n in range(5000)))
    assert page.links == [f"{SITE}{n}?a&b" for n in range(5000)]


def test_an_ordinary_page_needs_no_whole_tree():
    head = "<title>A &amp; b</title><base href=/a/><link rel=canonical href=c><script></script>"
    page = read(f"{head}<nav>{HIDDEN}</nav><main>{LINK}</main>")
    assert (page.title, page.redirect, page.is_shell) == ("A & b", None, False)
    assert page.links == [SITE + "a/no", SITE + "a/yes"]
    assert (page.canonical, page.is_noindex, page.nofollow_links) == (SITE + "a/c", False, [])
    assert "_root" not in vars(page)


def test_passages_are_the_text_and_the_media_of_the_main_part():
    main = "<H1>Fish &amp;\n<b>chips</b></H1> <script>a</script><!-- b --><img alt=c src='d.png'>é"
    page = read(f"<img src=logo.png>Menu<main>{main}</main>Footer<h1>Second</h1>")
    assert page.heading == "Fish & chips"
    assert page.passages == [b"Fish&amp;", b"chips", "é".encode(), b"d.png"]
    assert (read("<title>a</title>b<p>c").passages, read("a").heading) == ([b"b", b"c"], "")


@pytest.mark.parametrize("around", ["nav", "header", "footer", "noscript", "template"])
def test_links_around_an_empty_place_leave_it_a_shell(around):
    assert read(f"<body><{around}>{LINK}</{around}><div id=app></div><script></script>").is_shell


PIECES = ["/", "/", "a", "B", ".", "..", "-", "~", ":", "8", "%2e", "?", "#", " ", "\n", "é", "\\"]


@settings(derandomize=True, max_examples=400)
@given(
    st.sampled_from(["", "", "/", "http://", "http://A.test:80", "https://0x7f.1", "http:"]),
    st.lists(st.sampled_from(PIECES), max_size=6).map("".join),
    st.sampled_from([SITE, SITE + "a/b?c/d", "about:blank"]),
)
def test_a_link_resolves_as_the_url_standard_says(start, rest, base):
    try:
        expected = join_url(base, start + rest).partition("#")[0]
    except ValueError:
        expected = ""
    assert resolve(start + rest, base) == (expected if expected.startswith("http") else None)
