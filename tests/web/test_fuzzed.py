"""What fuzzing found. At these sizes, a parser that takes quadratic time would run for hours."""

import pytest

from auditor import InputError
from auditor.discovery.documents.links import page_links
from auditor.discovery.soft_404 import is_soft_404, not_found_marks
from auditor.inputs.config import read_config
from auditor.inputs.site_config import site_options
from auditor.pages import Document
from auditor.web.charset import sniff_encoding
from auditor.web.markup import Markup
from auditor.web.transport.head import parse_head

MANY = 1_000_000


def read(html):
    return Markup(Document("http://site.test/", html.encode()))


def test_space_in_a_content_type():
    assert sniff_encoding(b"", "text/html;" + " " * MANY + "; charset=gbk") == "gbk"


def test_a_long_word_in_a_page_for_a_made_up_address():
    probe, again, other = (
        read(f"<title>a</title>{end} {')' * MANY}") for end in ("11", "x2", "xx")
    )
    marks = not_found_marks(probe, None)
    assert is_soft_404(again, marks)
    assert not is_soft_404(other, marks)


def test_text_between_many_siblings():
    page = read("<p>" + "a<br>" * 100_000 + "<script>b</script><noscript><i>c</i></noscript>d")
    assert page.text == "a " * 100_000 + "d"


@pytest.mark.parametrize("piece", ["<p a='", '<p a=">" ', "<!--", "<script>", "</", "<title/"])
def test_markup_that_never_closes(piece):
    assert read("<a href=a></a>" + piece * 100_000).links == ["http://site.test/a"]


def test_links_that_hold_the_rest_of_the_page():
    nested = "<nav><a href=b>b" * 1000 + "<br>c" * 200_000
    page = read(f"<a href=a><i></i>A <b>form</b> (PDF)</a>{nested}")
    assert [link.is_marked_as_file for link in page_links(page)] == [True, False]


def test_cookies_and_their_attributes_past_a_browsers_limits():
    cookies = [b"a=b; Expires=1 Oct " + b"9" * 5000 + b"; Path=/", b"c=" + b"d" * 4096]
    head = b"HTTP/1.1 200 OK\n" + b"".join(b"Set-Cookie: %b\n" % cookie for cookie in cookies)
    assert parse_head(head).headers == [(b"set-cookie", b"a=b; Path=/")]


def test_a_long_name_of_a_site_in_the_configuration(tmp_path):
    (path := tmp_path / "audit.toml").write_text(f"[site.'{',' * MANY}']")
    with pytest.raises(InputError, match="names no site"):
        site_options({"config": read_config(path, "run", (), {})}, [], print)


def test_a_key_of_very_many_parts_in_the_configuration(tmp_path):
    (path := tmp_path / "audit.toml").write_text("a." * 500_000 + "b = 1")
    with pytest.raises(InputError, match="more than 100 parts"):
        read_config(path, "run", (), {})
