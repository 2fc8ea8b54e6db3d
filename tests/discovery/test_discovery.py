"""Addresses, scope, links and the list of a site's pages. No network."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auditor import InputError
from auditor.discovery.draws import Order, SpreadOrder
from auditor.discovery.frame import Frame
from auditor.discovery.identity import page_key
from auditor.discovery.landing import Owners
from auditor.discovery.listing import Listing, ListingBuilder
from auditor.discovery.scope import Patterns, Scope
from auditor.discovery.soft_404 import is_soft_404, not_found_marks
from auditor.pages import HUB, Document
from auditor.web.markup import Markup
from auditor.web.urls import resolve
from auditor.web.walls import wall_markup

SITE = "https://example.org"


def page(html, path="/a/b.html", content_type="text/html; charset=utf-8"):
    body = html if isinstance(html, bytes) else html.encode()
    return Markup(Document(SITE + path, body, {"content-type": content_type}))


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("/", "/index.html", True),
        ("/a/", "/a", True),
        ("/a?x=1&y=2", "/a?y=2&utm_source=news&x=1", True),
        ("/a;jsessionid=1F2?PHPSESSID=9", "/a", True),
        ("/%7Ea", "/~a", True),
        ("/a?sid=0123456789abcdef0123", "/a", True),
        ("/a?sid=7", "/a?sid=8", False),
        ("/a?page=2", "/a", False),
        ("/A", "/a", False),
        ("/auth/default.html", "/auth/index.html", False),
        ("/genindex.html", "/gen", False),
    ],
)
def test_spellings_of_one_page_share_a_key(one, other, same):
    assert (page_key(SITE + one) == page_key(SITE + other)) == same


@given(st.text() | st.from_regex(r"(https?:)?/{0,3}[\w@:.\[\]%#?/ -]{0,20}", fullmatch=True))
def test_any_link_resolves_to_a_usable_address_or_to_nothing(reference):
    url = resolve(reference, SITE + "/a/")
    if url is not None:
        assert url.startswith("http") and "#" not in url and "@" not in url.split("/")[2]
        assert resolve(url, SITE) == url and 0 <= Order(1).rank(url) < 2**64


@pytest.mark.parametrize(
    ("listed", "landed", "root"),
    [
        ("http://example.org/", "https://www.example.org/en/", "https://www.example.org/"),
        (SITE + "/docs", SITE + "/docs/en/start", SITE + "/docs/"),
        (SITE + "/docs/index.html", SITE + "/docs/index.html", SITE + "/docs/"),
        (SITE + "/old", "https://new.org/units/old/", "https://new.org/units/old/"),
    ],
)
def test_only_a_given_path_narrows_the_scope(listed, landed, root):
    assert Scope.settle(listed, landed).root == root


def test_a_scope_takes_its_own_pages_in_any_spelling_and_no_files():
    scope = Scope(SITE, "/docs")
    assert scope.page_url("http://www.example.org/docs/a?utm_x=1") == SITE + "/docs/a"
    assert scope.page_url(SITE + "/docs/node.js") and scope.page_url(SITE + "/docs/File:a.png")
    for url in SITE + "/docsets", SITE + "/docs/a.PDF", "https://sub.example.org/docs/":
        assert scope.page_url(url) is None


@pytest.mark.parametrize("pattern", ["/news/", "*/news/*", "^/news/", r"/news/\d+", "/news/*7$"])
def test_patterns_work_as_text_wildcards_or_regular_expressions(pattern):
    assert Patterns(include=[pattern]).allows(SITE + "/news/17")
    assert not Patterns(include=[pattern]).allows(SITE + "/about")
    assert not Patterns(include=["*"], exclude=[pattern]).allows(SITE + "/news/17")


def test_a_broken_pattern_is_refused():
    with pytest.raises(InputError, match="no regular expression"):
        Patterns(exclude=["[a-"])


def test_which_of_two_listed_sites_is_the_duplicate_does_not_depend_on_speed():
    www = "https://www.example.org"
    owners = Owners(["https://old.org/", SITE + "/", www + "/", SITE + "/library/"])
    assert owners.claim(0, Scope(www), www + "/en/") == www + "/"
    assert owners.claim(1, Scope(www), www + "/") == www + "/"
    assert owners.claim(2, Scope(www), www + "/") is None
    assert owners.claim(3, Scope(www, "/library"), www + "/library/") is None


def test_links_are_read_as_a_browser_reads_them():
    html = """<base href="/x/"><a href=" c#top ">.</a><a href="#top"><area href="?p=2">
        <iframe src="//other.org/f"></iframe><a href="mailto:a@b"><!-- <a href="no"> -->"""
    assert page(html).links == [SITE + "/x/c", SITE + "/x/?p=2", "https://other.org/f"]
    legacy = page('<a href="é?q=é">'.encode("cp1252"), content_type="text/html")
    assert legacy.links == [SITE + "/a/%C3%A9?q=%E9"]


@given(st.binary(max_size=200))
def test_any_bytes_can_be_read_as_a_page(body):
    assert page(body, content_type="text/html").links == []


@pytest.mark.parametrize(
    ("content", "wrapper", "target"),
    [
        ("0; URL='/en/'", "head", SITE + "/en/"),
        ("0;next.html", "head", SITE + "/a/next.html"),
        ("900; url=/logout", "head", None),
        ("0; url=/no-script", "noscript", None),
        ("3", "head", None),
    ],
)
def test_only_a_prompt_refresh_for_everyone_is_a_redirect(content, wrapper, target):
    html = f'<{wrapper}><meta http-equiv="Refresh" content="{content}"></{wrapper}>'
    assert page(html).redirect == target


def test_an_article_about_a_bot_wall_is_no_wall():
    sign = "<title>Help</title><p>Incapsula incident ID: 1"
    assert wall_markup(page(sign)) == "Imperva"
    assert wall_markup(page(sign + " and what it means" * 60)) is None


def test_a_soft_404_is_known_by_its_text_and_a_script_shell_is_not_condemned():
    def sorry(path):
        return page(f"<title>Our site</title><p>Sorry, {path} is gone. Ref {len(path)}", path)

    marks = not_found_marks(sorry("/made-up"), page("<title>Our site</title><p>Welcome"))
    assert is_soft_404(sorry("/old/news"), marks)
    assert not is_soft_404(page("<title>Our site</title><p>Opening hours"), marks)
    shell = "<title>App</title><script src=app.js></script>"
    assert not_found_marks(page(shell, "/made-up"), page(shell, "/")) == []


@given(st.lists(st.integers(0, 900)), st.integers(1, 500))
def test_a_listing_keeps_every_rank_and_the_first_urls_in_order(numbers, keep):
    order = Order(5)
    builder = ListingBuilder(order)
    for number in numbers:
        builder.add(f"{SITE}/{number}")
    listing = Listing(dict(enumerate(builder.parts(keep))).get)
    expected = sorted((order.rank(f"{SITE}/{n}"), f"{SITE}/{n}") for n in set(numbers))
    assert list(listing) == expected[:keep] and len(listing) == len(expected)
    assert all(rank in listing for rank, _ in expected) and order.rank(SITE + "/x") not in listing


def test_an_order_goes_on_after_a_page_and_wraps():
    urls = sorted((f"{SITE}/{number}" for number in range(20)), key=Order(1).rank)
    later = Order(1, Order(1).start_after(urls[6]))
    assert sorted(urls, key=later.rank) == urls[7:] + urls[:7]
    assert sorted(urls, key=Order(2).rank) != urls


@given(st.integers(0, 999), st.integers(1, 80), st.integers(1, 20))
def test_a_frame_visits_each_reachable_page_once_and_a_replay_rebuilds_it(seed, size, hubs):
    chance = random.Random(seed)
    urls = [f"{SITE}/f{number % 3}/{chr(97 + number % 26)}{number}" for number in range(size)]
    links = {url: chance.choices(urls, k=2) for url in urls}
    for number in range(1, size):
        links[urls[chance.randrange(number)]].append(urls[number])

    def new_frame():
        order = SpreadOrder(seed, "site", 1000) if seed % 2 else Order(seed)
        return Frame(order, Listing(), hubs, drops_views=True, searches_again=True)

    frame, steps, choice = new_frame(), [], (urls[0], HUB)
    while choice:
        kept = frame.record(*choice, links[choice[0]], None, True).links
        frame.advance()
        steps.append((choice, kept, frame.stage, frame.size))
        choice = frame.next()
        assert bool(frame.left) == bool(choice)
    assert sorted(url for (url, _), *_ in steps) == sorted(urls) and frame.gap is None

    cut = chance.randrange(size)
    replay = new_frame()
    for choice, kept, *_ in steps[: cut + 1]:
        replay.record(*choice, kept, None, True)
    replay.advance(steps[cut][2])
    assert replay.size == steps[cut][3]
    assert replay.next() == (steps[cut + 1][0] if cut + 1 < size else None)
