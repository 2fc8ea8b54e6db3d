"""Kinds of site, fed to the frame without a request. `Site.views` must go, and all else stay."""

from functools import cache

import pytest

from auditor.discovery.draws import SpreadOrder
from auditor.discovery.frame import Frame
from auditor.discovery.listing import Listing, ListingBuilder
from auditor.discovery.views.reading import pack_page, read_page, unpack_page
from auditor.pages import HUB, Document
from auditor.web.markup import Markup

ORIGIN = "http://site.test"
NOINDEX = '<meta name="robots" content="noindex">'
WORDS = [a + b for a in ("ka", "lo", "mi", "nu", "po") for b in ("ra", "se", "ti", "vo")]
REFUSED = "refused"


def canonical(path):
    return f'<link rel="canonical" href="{path}">'


def html(title, links=(), head="", text=None, nofollow=(), heading=None):
    text = (
        [f"Part {n} of the story of {text or title}." for n in range(5)]
        if not isinstance(text, list)
        else text
    )
    anchors = [f'<a href="{link}"></a>' for link in links]
    anchors += [f'<a href="{link}" rel="nofollow"></a>' for link in nofollow]
    body = f"<h1>{heading or title}</h1><p>{'<p>'.join(text)}{''.join(anchors)}"
    return f"<title>{title} | Town</title>{head}{body}".replace("&", "&amp;")


class Site:
    """An answer is HTML, REFUSED, or the path that it redirects to."""

    def __init__(self, pages, views=(), sitemap=()):
        self.pages, self.views, self.sitemap = pages, dict(views), sitemap
        self.fetch = cache(self._fetch)

    def _fetch(self, url):
        answers = self.pages | self.views
        answer = answers.get(url.removeprefix(ORIGIN))
        if answer is None or answer == REFUSED:
            return (), None, bool(answer), None
        alias = ORIGIN + answer if answer.startswith("/") else None
        page = Markup(Document(alias or url, answers.get(answer, answer).encode()))
        return page.links, alias, True, read_page(page, len(page.links), lambda link: link)

    def frame(self, seed, budget):
        order = SpreadOrder(seed, "site", 1000)
        builder = ListingBuilder(order)
        for path in self.sitemap:
            builder.add(ORIGIN + path)
        listing = Listing(dict(enumerate(builder.parts(1000))).get)
        return Frame(order, listing, budget // 2, drops_views=True, searches_again=True)

    def audit(self, seed, budget):
        """The frame and whether each path was scored. A replay must make the same choices."""
        frame, again, scored = self.frame(seed, budget), self.frame(seed, budget), {}
        choice = ORIGIN + "/", HUB
        while choice and len(scored) < budget:
            links, alias, is_page, reading = self.fetch(choice[0])
            kept, views = frame.record(*choice, links, alias, is_page, reading)
            links, stored = unpack_page(pack_page(kept, reading))
            assert again.record(*choice, links, alias, is_page, stored).views == views
            assert choice[0] not in scored
            scored |= {choice[0]: is_page} | dict.fromkeys(views, False)
            frame.advance()
            again.advance()
            choice = frame.next()
            assert again.next() == choice and bool(choice) == bool(frame.left)
        return frame, {url.removeprefix(ORIGIN): value for url, value in scored.items()}


def with_tools(link, view, marked=False, at="/{}", head="", words=WORDS):
    """Each article links to one view. `{}` is its name, and `{n}` its number."""
    paths = [at.format(word, n=n) for n, word in enumerate(words)]
    site = Site({"/": html("Home", paths, head)})
    for n, (word, path) in enumerate(zip(words, paths, strict=True)):
        tool = [link.format(word, n=n)]
        site.pages[path] = html(word, ["/", *tool * (not marked)], head, nofollow=tool * marked)
        site.views[tool[0]] = view(word, path)
    return site


def as_pages(site):
    return Site(site.pages | site.views)


def section(link, fresh=0, at="/news", mapped=None, **options):
    """A list of articles, the newest first."""
    paths = [link.format(word, n=n + 10) for n, word in enumerate(WORDS)]
    pages = {"/": html("Home", [at]), at: html("News", paths)}
    for n, path in enumerate(paths):
        own = {"title": WORDS[n], "links": ["/", at], "head": NOINDEX * (n < fresh), "text": path}
        pages[path] = html(**own | options)
    return Site(pages, sitemap=() if mapped is None else ["/", at, *paths[len(paths) - mapped :]])


def two_sections(link, **options):
    news, jobs = (section(at + link, at=at, **options) for at in ("/news", "/jobs"))
    return Site(news.pages | jobs.pages | {"/": html("Home", ["/news", "/jobs"])})


def shuffled(link, title="News", head="", marked=False):
    site, paths = section("/{}"), [f"/{word}" for word in WORDS]
    orders = [link.format(word) for word in WORDS[:8]]
    links = {"links": paths + orders * (not marked), "nofollow": orders * marked}
    site.pages["/news"] = html("News", text=WORDS, **links)
    for n, order in enumerate(orders, 1):
        site.views[order] = html(title, head=head, text=WORDS[n:] + WORDS[:n], **links)
    return site


def behind_views(link):
    """Only the later pages of a sorted list lead to the articles."""
    site, lists = section(link), [f"/news?sort=date&page={n}" for n in range(6)]
    paths = list(site.pages)[2:]
    site.pages["/news"] = html("News", lists[:1])
    for n, path in enumerate(lists):
        site.views[path] = html("News", paths[4 * n : 4 * n + 4] + lists[n + 1 : n + 2], NOINDEX)
    return site


def dead_first():
    site = section("/news?artikel={n}")
    return Site(
        {path: page for n, (path, page) in enumerate(site.pages.items()) if n not in (2, 3, 4)}
    )


def tabs():
    """One parameter gives a tool for some values, and content for another."""
    site = Site({"/": html("Home", [f"/{word}" for word in WORDS])})
    for word in WORDS:
        tools, photos = (
            [f"/{word}?osa={v}" for v in ("muokkaa", "loki", "lahde")],
            f"/{word}?osa=kuvat",
        )
        site.pages |= {f"/{word}": html(word, [*tools, photos]), photos: html(f"Photos of {word}")}
        site.views |= dict.fromkeys(tools, html("Työkalu", head=NOINDEX))
    return site


def forum():
    site = Site({"/": html("Home", ["/viewforum.php?f=1"])})
    topics = [f"/viewtopic.php?f=1&t={n}" for n in range(len(WORDS))]
    site.pages["/viewforum.php?f=1"] = html("Forum", topics)
    for n, (word, topic) in enumerate(zip(WORDS, topics, strict=True)):
        post, reply = f"/viewtopic.php?p={n + 100}", f"/posting.php?mode=reply&f=1&t={n}"
        site.pages[topic] = html(word, [post, reply, topic + "&view=print"])
        site.views[post] = html(word, head=canonical(topic))
        site.views[topic + "&view=print"] = html(word, head=NOINDEX)
        site.views[reply] = html("Login")
    return site


def manual(link):
    paths = [link.format(word) for word in ("diff", "edit", "login", *WORDS)]
    pages = {"/": html("Home", ["/help"]), "/help": html("Help", paths)}
    return Site(pages | {path: html(path) for path in paths})


def intranet():
    paths = [f"/wiki/team:{word}" for word in (*WORDS, "search")]
    return Site({path: html(path, paths, NOINDEX) for path in ("/", *paths)})


def long_template():
    """The list's pages name its first, and differ only in their shortest passages."""
    footer = [f"A long line that all pages have at their foot, number {n}." for n in range(14)]
    lists = ["/news", *(f"/news/{n}" for n in range(2, 6))]
    pages = {"/": html("Home", lists, text=[f"{line} Welcome!" for line in footer] + footer)}
    for n, path in enumerate(lists):
        pages[path] = html("News", lists, canonical("/news"), WORDS[4 * n : 4 * n + 4] + footer)
    return Site(pages)


def blog():
    site = section("/{}", mapped=20)
    lists = [f"/page/{n}/" for n in range(2, 6)] + ["/2023/07/", "/2023/08/"]
    site.pages["/"] = html("Home", ["/news", *lists])
    site.views = {
        path: html("Older", [f"/{WORDS[n]}", f"/{WORDS[-n - 1]}"]) for n, path in enumerate(lists)
    }
    return site


def titled(title, head=""):
    return lambda word, path: html(title.format(word), head=head, text="a form")


def copy(word, path):
    return html(word, head=canonical(path))


SITES = {
    # Articles that bear a sign.
    **{
        f"articles at {link}": section(link)
        for link in (
            "/news?edition={n}",
            "/news?destination={}",
            "/news?dir={}",
            "/news?quote={n}",
            "/news?artikel={n}&sort=date",
            "/news?id={n}&back=/news",
        )
    },
    "fresh articles in two sections": two_sections("?artikel={n}", fresh=4),
    "fresh articles under one title": section("/news?artikel={n}", fresh=4, title="Home"),
    "fresh articles on history": section("/history/{}", fresh=4),
    "fresh editorials": section("/editorial/{}", fresh=4),
    "dead links before the articles": dead_first(),
    "an intranet with a page on searching": intranet(),
    "a history of each department": as_pages(with_tools("/{}/history", titled("History of {}"))),
    "translations": as_pages(
        with_tools("/fr/{}", lambda w, p: html(w, head=canonical(p), text="fr"))
    ),
    "articles that name their section": section("/{}", heading="News", head=canonical("/news")),
    "a manual of commands": manual("/help/{}"),
    "a manual of commands, by query": manual("/help?cmd={}"),
    "galleries with nofollow": as_pages(with_tools("/{}/photos", titled("Photos of {}"), True)),
    "partners with nofollow": as_pages(with_tools("/partner/{n}", titled("Partner {}"), True)),
    "a long template": long_template(),
    "daily pages off a stale sitemap": section("/minutes/2023/08/{n}", mapped=5),
    "numbered pages off a tiny sitemap": section("/?page={n}", mapped=0),
    "years as names": section("/19{n}", mapped=0),
    "content and tools under one parameter": tabs(),
    "articles behind views": behind_views("/{}"),
    "query articles behind views": behind_views("/news?artikel={n}"),
    # Views.
    "a tool after the path": with_tools("/node/{n}/edit", titled("Edit {}"), at="/node/{n}"),
    "a tool before the path": with_tools("/edit/{}", titled("Edit {}"), at="/wiki/{}"),
    "a path that turns us away": with_tools("/{}/edit", lambda word, path: REFUSED),
    "a foreign tool after the path": with_tools("/{}/muokkaa", titled("Muokkaa", NOINDEX)),
    "a foreign tool before the path": with_tools("/tulosta/{}", titled("{}", NOINDEX), True),
    "a foreign tool with a number": with_tools("/tulosta/{n}", titled("{}", NOINDEX), at="/a/{n}"),
    "a word that the system marks": with_tools("/{}/_plugin/files/", titled("Files")),
    "a script for the same number": with_tools(
        "/tulosta.php?id={n}", titled("Tulosta", NOINDEX), at="/lue.php?id={n}"
    ),
    "a foreign script": with_tools("/tulosta.php?sivu={}", titled("Tulosta {}", NOINDEX)),
    "a foreign query, nofollow": with_tools("/{}?tee=muokkaa", titled("Muokkaa: {}"), True),
    "foreign tools on query articles": with_tools(
        "/?sivu={n}&tee=muokkaa", titled("Muokkaa", NOINDEX), at="/?sivu={n}"
    ),
    "foreign tools on an intranet": with_tools(
        "/{}?tee=muokkaa", titled("Muokkaa", NOINDEX), True, head=NOINDEX
    ),
    "a print copy with no mark": with_tools("/print/{}", lambda word, path: html(word)),
    "a print form": with_tools("/{}/print", titled("Print {}")),
    "a foreign folder of tools": with_tools("/muokkaa/{n}", titled("Muokkaa", NOINDEX), True),
    "log in and return": with_tools("/accounts/login/?next=/{}", titled("Log in")),
    "log in and return, foreign": with_tools("/kirjaudu?paluu=%2F{}", titled("Kirjaudu", NOINDEX)),
    "copies by number": with_tools("/node/{n}", copy),
    "sort orders": shuffled("/news?sort={}", "News, sorted"),
    "foreign sort orders": shuffled("/news?jarjestys={}"),
    "facets": shuffled("/news?vari={}&koko=2", "Choice", NOINDEX, marked=True),
    "facets that name the list": shuffled("/news?vari={}", head=canonical("/news")),
    "a forum": forum(),
    "lists off the sitemap": blog(),
}


@pytest.mark.parametrize("name", SITES)
def test_a_census_scores_the_pages_and_no_view(name):
    site = SITES[name]
    for seed in range(2):
        frame, scored = site.audit(seed, 100)
        assert {path for path in scored if scored[path]} == set(site.pages)
        assert not frame.gap


@pytest.mark.parametrize("name", SITES)
def test_no_budget_makes_a_page_a_view(name):
    site = SITES[name]
    for budget in (3, 7, 12):
        _, scored = site.audit(budget, budget)
        assert all(scored[path] for path in scored if path in site.pages)


@pytest.mark.parametrize("link", ["/node/{n}", "/story/{}?ref=home"])
def test_a_sample_has_few_copies_though_their_originals_are_not_drawn(link):
    words = [a + b for a in WORDS for b in WORDS[:10]]
    site = with_tools(
        link, lambda w, p: html(w[::-1], head=canonical(p)), at="/story/{}", words=words
    )
    site.pages = {path: html(path[7:][::-1]) for path in site.pages}
    site.pages["/"] = html("Home", [*site.views, *site.pages])
    for seed in range(3):
        _, scored = site.audit(seed, 60)
        assert sum(scored[path] for path in scored if path in site.views) <= 1
        assert all(scored[path] for path in scored if path in site.pages)


def test_articles_that_redirect_are_drawn_like_any_others():
    site = section("/news?artikel={n}")
    for n, path in enumerate(list(site.pages)[2:]):
        site.pages |= {f"/{n}": site.pages[path], path: f"/{n}"}
    frame, _ = site.audit(1, 12)
    assert (frame.size, frame.gap) == (22, None)


def test_a_list_is_partial_while_views_still_lead_to_articles():
    frame, _ = behind_views("/{}").audit(1, 8)
    assert frame.gap
