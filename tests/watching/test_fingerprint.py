"""What counts as a change of a page, and what is noise."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auditor.errors import InputError
from auditor.pages import Document
from auditor.watching.fingerprint import Fingerprinter
from sitesim import markup
from sitesim.truth import Verdict


def of(html, masks=(), content_type="text/html; charset=utf-8"):
    page = Document("http://example.org/", html.encode(), {"content-type": content_type})
    return Fingerprinter(masks).fingerprint(page)


def page(body):
    return f'<!DOCTYPE html><html lang="en"><title>T</title><body><h1>T</h1>{body}</body></html>'


NOISE = [
    ('<script nonce="{0}">go("{0}")</script>', "r4nd", "0ther"),
    ('<input type="hidden" name="state" value="{}">', "abc", "defg"),
    ('<meta name="csrf-token" content="{}">', "abc", "defg"),
    ('<a href="/a?x=1&amp;PHPSESSID={}">a</a>', "abc", "defg"),
    ('<a href="a.jsp;jsessionid={}">a</a>', "abc", "defg"),
    ('<a href="/out?_wpnonce={}">a</a>', "abc", "defg"),
    ('<img alt="a" src="a.png?t={}">', "1700000000", "1700000001"),
    ('<p class="{}">a</p>', "qzkxvb", "sc-bdVaJa"),
    ('<style>.css-{0}{{color:red}}</style><p class="css-{0}">a</p>', "abcdef", "1x9k2"),
    ('<label for="{0}">a</label><input id="{0}"><a href="#{0}">b</a>', "f-1x", "kqzw"),
    ('<p id="{0}">a</p><input aria-describedby="{0}">', ":r1:", ":r7:"),
    ('<p data-request="{0}">a</p><!-- node {0} -->', "web1", "web2"),
    ("<p>{}</p>", "2026-12-21 23:59:59 UTC", "2026-12-22 00:00:00 UTC"),
    ("<p>{}</p>", "Mon, 21 Dec 2026 11:59:59 AM", "Tue, 22 Dec 2026 1:00:00 PM"),
    ("<p>Current time: <b>{}</b></p>", "9:59", "10:00"),
    ('<span id="clock">{}</span>', "9:59", "10:00"),
    ('<time datetime="2026-12-21T10:00:{}Z">today</time>', "01", "02"),
    ("<p>Page generated in {} seconds</p>", "0.021", "0.3"),
    ("<p>Posted {} ago</p>", "1 minute", "2 hours"),
    ("<p>Visitors: <b>{}</b></p>", "999", "1,000"),
    ("<p>You are visitor number {}.</p>", "41", "42"),
    ("<p><b>{}</b> views</p>", "41", "42"),
    ('<p class="hit-counter">{}</p>', "00041", "00042"),
    ("<p>Request {}</p>", "9f86d081884c7d65", "1b4f0e9851971998"),
    ("<p>a{}b</p>", " ", "\n   "),
]
CHANGES = [
    ('<img src="a.png" alt="{}">', "Room 1", "Room 2"),
    ('<img src="a.png"{}>', ' alt=""', ""),
    ('<label for="{}">a</label><input id="a"><input id="b">', "a", "b"),
    ('<label for="{}">a</label><input id="a">', "a", "gone"),
    ("<label>{} <input></label>", "Name", "Surname"),
    ('<button aria-label="{}">x</button>', "Close", "Open"),
    ('<div role="button" aria-expanded="{}">x</div>', "true", "false"),
    ('<input type="submit" value="{}">', "Send", "Go"),
    ('<a href="/a?page={}">a</a>', "1", "2"),
    ('<link rel="stylesheet" href="/app.{}.css">', "9f86d081884c7d65", "1b4f0e9851971998"),
    ('<p style="color:{}">a</p>', "#111", "#bbb"),
    ("<style>p{{color:{}}} a{{color:red}}</style>", "#111", "#b1b"),
    ("<p>Tickets cost {}</p>", "€12.50", "€13.50"),
    ("<p>Open until {}</p>", "17:00", "18:00"),
    ("<p>Open 09:00:00–{}</p>", "17:00:00", "18:00:00"),
    ("<p>Visitors: {}–16:00</p>", "10:00", "11:00"),
    ("<p>Visitors: {} €</p>", "5", "6"),
    ("<p>At most {} visitors</p>", "20", "30"),
    ('<p class="counter">Open 9:00–{}</p>', "17:00", "18:00"),
    ("<p>Apply by {} May 2027</p>", "1", "2"),
    ("<p>Call {}</p>", "02079460000", "02079460001"),
    ("<{0}>a</{0}>", "h2", "h4"),
    ('<p id="a">a</p><p id="{}">b</p>', "b", "a"),
    # A parser mends these.
    ("<div>a</div>{}", "", "</span>"),
    ("<p>a</p>{}", "", "</p>"),
    ("<div><span>a{}</div>", "</span>", ""),
    ("<b><i>a{}", "</i></b>", "</b></i>"),
    ('<p lang="en"{}>a</p>', "", ' lang="en"'),
    ('<p lang="en"{}dir="ltr">a</p>', " ", ""),
    ("<p>a {} b</p>", "&lt;", "<"),
    ("<p>a {} b</p>", "&copy;", "&copy"),
    ("<div>a</div{}>", "", ' class="x"'),
]


@pytest.mark.parametrize(("template", "before", "after"), NOISE)
def test_noise_is_no_change(template, before, after):
    assert of(page(template.format(before))) == of(page(template.format(after)))


@pytest.mark.parametrize(("template", "before", "after"), CHANGES)
def test_a_real_change_is_seen(template, before, after):
    assert of(page(template.format(before))) != of(page(template.format(after)))


def test_the_doctype_the_encoding_and_what_follows_the_end_count():
    html = page("<p>a</p>")
    others = html.removeprefix("<!DOCTYPE html>"), html + "Warning", html + "<p></p>"
    assert len({of(html), of(html, content_type="text/html"), *map(of, others)}) == 5


@given(st.integers(), st.sampled_from([*markup.HTML_FAULTS]))
def test_every_fault_of_sitesim_shows_through_its_noise(seed, fault):
    rng = random.Random(seed)

    def served(verdict):
        html = markup.render(str(seed), "T", verdict, links=[("/a.html", "A")], size=3000)
        clock = f"2026-12-{rng.randint(10, 31)} 10:{rng.randint(10, 59)}:00 UTC"
        return of(markup.add_noise(html, rng, clock, rng.randrange(10**6)))

    assert served(Verdict()) == served(Verdict()) != served(Verdict((fault,)))


def test_a_change_deep_in_a_page_is_seen():
    assert of(page("<div>" * 1500 + "a")) != of(page("<div>" * 1500 + "b"))


PIECES = [*"<>/=\"' &;#:1a\0\x1f\n", "<p", "</p>", "<!--", "-->", "<script>", "<svg>", " id=", "é"]


@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_any_markup_has_one_fingerprint_that_new_text_alters(junk):
    assert of(page("<p>a</p>" + junk)) == of(page("<p>a</p>" + junk)) != of(page("<p>b</p>" + junk))


def test_a_mask_hides_an_element_and_nothing_else():
    def with_news(news, price):
        return of(page(f'<ul id="news">{"<li>x" * news}</ul><p>{price}</p>'), ["ul#news"])

    assert with_news(1, 5) == with_news(3, 5) != with_news(3, 6)
    with pytest.raises(InputError, match="CSS selector"):
        Fingerprinter(["p["])


def test_a_blank_page_has_no_fingerprint_but_a_scripts_shell_has():
    assert of("<html><title>T</title><body> <div></div> </body></html>") is None
    assert of("<!-- -->") is None
    assert of('<div id="app"></div><script src="app.js"></script>')
