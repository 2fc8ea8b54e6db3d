"""The search for documents, on made-up link graphs and with no network."""

import random
import re

import pytest

from auditor.discovery.documents.addresses import document_key, is_other_file
from auditor.discovery.documents.hosts import is_under
from auditor.discovery.documents.links import Link, Mark, pack_links, page_links, unpack_links
from auditor.discovery.documents.search import DocumentSearch
from auditor.discovery.documents.tally import MAX_TALLY, add_to_tally, tally_count
from auditor.discovery.scope import Scope
from auditor.pages import Document, Skip, Skipped
from auditor.web.markup import Markup

SITE, FILES = "https://town.example", "https://files.example"
DOCUMENTS = [
    SITE + "/uploads/{}.pdf",
    SITE + "/download/{}",
    SITE + "/file.php?lang=en&id={}",
    SITE + "/x/{}",
    SITE + "/index.php?action=export&id={}",
    FILES + "/{}.pdf",
]


def made_up(chance):
    """Each page's links, and the documents."""
    pages = [SITE + "/", *(f"{SITE}/news/story-{n}" for n in range(chance.randint(1, 40)))]
    links = {page: [] for page in pages}
    for place, page in enumerate(pages[1:], 1):
        links[chance.choice(pages[:place])].append(page)
    documents = {chance.choice(DOCUMENTS).format(n) for n in range(chance.randint(0, 80))}
    for url in [*sorted(documents), f"{SITE}/gone"]:
        links[chance.choice(pages)].append(url)
    return links, documents


def searched(links, documents, requests):
    search = DocumentSearch(Scope(SITE), document_key(SITE), {FILES: "store"}, crawls=True)
    search.begin([Link(SITE + "/")])
    made = 0
    while url := search.next(requests - made, is_free=False):
        made += 1
        if url in documents:
            search.note_document(url, url)
        elif url in links:
            search.note_page(url, url, [Link(link, Mark.PLAIN) for link in links[url]], False)
        else:
            search.note_skip(url, url, Skipped(Skip.NOT_FOUND, "HTTP 404"))
    return search.finish(), str(search.gaps), made


def test_a_list_with_no_gap_has_every_document_and_no_page():
    whole = 0
    for seed in range(200):
        chance = random.Random(seed)
        (links, documents), requests = made_up(chance), chance.randint(1, 70)
        found, gap, made = searched(links, documents, requests)
        assert made <= requests
        assert len(found) == len(set(found)), seed
        if gap:
            assert set(found) <= documents, seed
            assert int(re.search(r"--discover (\d+)", gap)[1]) > made
        else:
            assert set(found) == documents, seed
            whole += 1
    assert 50 < whole < 150


def test_three_downloads_stand_for_a_thousand_like_them():
    documents = {f"{SITE}/file.php?lang=en&id={n}" for n in range(1000)}
    found, gap, made = searched({SITE + "/": sorted(documents)}, documents, 50)
    assert (set(found), gap, made) == (documents, "", 4)


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        (SITE + "/a.pdf", "http://www.town.example/a.pdf?download=1&utm_source=x", True),
        (FILES + "/a.pdf?Expires=1&Signature=a", FILES + "/a.pdf?Expires=2&Signature=b", True),
        (SITE + "/a.pdf", FILES + "/a.pdf", False),
        (SITE + "/print.pdf?id=1", SITE + "/print.pdf?id=2", False),
        (SITE + "/get?download=0", SITE + "/get?download=1", False),
    ],
)
def test_spellings_of_one_address(one, other, same):
    key = document_key(SITE)
    assert (key(one) == key(other)) == same


def test_other_files_are_known_by_name_unless_they_may_be_converted():
    assert is_other_file(SITE + "/a.docx?v=2")
    assert is_other_file(SITE + "/fetch.php?media=a.png")
    assert not is_other_file(SITE + "/a.docx?format=pdf")


def test_subdomains_are_a_sites_own_unless_anyone_may_have_one():
    assert is_under("https://files.town.gov.uk/", "https://www.town.gov.uk/")
    assert not is_under("https://www.town.gov.uk/", "https://www.gov.uk/")
    assert not is_under("https://oldtown.gov.uk/", "https://town.gov.uk/")


def test_a_page_marks_what_it_calls_a_pdf():
    body = b"""<a href=/a>Plan (PDF, 2 MB)</a><a href=/b download>Plan</a><embed src=/c>
    <a href=/d>Plan</a><a href=/e rel=nofollow>Edit</a><embed src=/film type=video/mp4>"""
    links = page_links(Markup(Document(SITE + "/", body)))
    marks = {link.url.removeprefix(SITE): link.mark.value for link in links}
    assert marks == {"/a": "+", "/b": "+", "/c": "+", "/d": "-", "/e": "~"}
    assert unpack_links(pack_links(links, noindex=True)) == (links, True)


def test_the_tally_counts_each_link_once_up_to_its_cap():
    links = [f"{SITE}/{n}.pdf" for n in range(MAX_TALLY + 5)]
    assert tally_count(add_to_tally(add_to_tally("", links[:7]), [*links[:9], SITE + "/"])) == 9
    assert tally_count(add_to_tally("", links)) == MAX_TALLY
