"""Views are no pages, and pages that bear one sign of a view stay pages."""

from collections import Counter

import pytest

import auditor
from auditor.errors import Interrupted
from sitesim.server import Web
from sitesim.site import Routes
from sitesim.wire import Response

NOINDEX = '<meta name="robots" content="NOINDEX,nofollow">'
NAMES = [f"Story_{letter}" for letter in "ABCDEFGHIJKL"]


def page(title, *links, head="", text=None, nofollow=(), **headers):
    anchors = [f'<a href="{link}">Go</a>' for link in links]
    anchors += [f'<a href="{link}" rel="nofollow">Go</a>' for link in nofollow]
    text = "".join(f"<p>Part {n} of all that there is to say on {text or title}." for n in range(5))
    markup = f"<!doctype html><html lang=en><title>{title}</title>{head}<main><h1>{title}</h1>"
    markup += f"{text}</main><nav>{' '.join(anchors).replace('&', '&amp;')}</nav>"
    return lambda request: Response(markup, kind="page", headers=headers)


def canonical(path):
    return f'<link rel="canonical" href="{path}">'


def wiki():
    routes = {
        "/": page("Home", "/wiki/Special:Search", "/wiki/Special:AllPages", "/wiki/Story_A"),
        "/wiki/Special:Search": page("Search", head=NOINDEX),
        # Nothing else leads to the other articles.
        "/wiki/Special:AllPages": page("All", *(f"/wiki/{name}" for name in NAMES), head=NOINDEX),
    }
    for name in NAMES:
        tools = [f"/w.php?title={name}&{query}" for query in ("action=edit", "oldid=3")]
        tools.append(f"/wiki/Special:Linkliste/{name}")
        routes[f"/wiki/{name}"] = page(name, *tools)
        routes |= {tool: page(f"A tool for {name}", head=NOINDEX) for tool in tools}
    return routes


def with_views(view, link="/{}?ansicht=2", marked=False, head=""):
    routes = {"/": page("Home", *(f"/{name}" for name in NAMES), head=head)}
    for name in NAMES:
        target = link.format(name)
        links = {"nofollow": [target]} if marked else {}
        routes[f"/{name}"] = page(name, "/", *[target] * (not marked), head=head, **links)
        routes[target] = view(name)
    return routes


def plain(paths, head=lambda path: "", title=lambda path: path):
    return {p: page(title(p), *paths, head=head(p), text=p) for p in ["/", *paths]}


def listed_tool():
    routes = with_views(lambda name: page(name, head=NOINDEX), "/{}?action=history")
    paths = [*(f"/{name}" for name in NAMES), "/Story_A?action=history"]
    return routes | {"/sitemap.xml": lambda request: Response("\n".join(paths))}


QUERIES = [f"/?artikel={number}" for number in range(12)]
SITES = {
    "a wiki": wiki(),
    "an unknown parameter, and noindex": with_views(lambda name: page("Werkzeug", head=NOINDEX)),
    "noindex in a header": with_views(lambda name: page("Tool", **{"X-Robots-Tag": "noindex"})),
    "nofollow, under the page's title": with_views(lambda name: page(name, text="x"), marked=True),
    "copies": with_views(lambda name: page(name, head=canonical(f"/{name}")), "/kopie/{}.html"),
    "copies by a header": with_views(
        lambda name: page(name, Link=f'</x>; rel=preload, </{name}>; rel="canonical"')
    ),
    "a copy that comes first": plain([f"/{name}" for name in NAMES[1:]])
    | {
        "/Story_B": page("B", "/node/7"),
        "/node/7": page("Seven", "/late", head=canonical("/late")),
        "/late": page("Seven"),
    },
    "links to unwritten pages": with_views(
        lambda name: page("Nothing yet", head=NOINDEX), "/wiki.php?id={}_2", marked=True
    ),
    "a list from other dates on": with_views(
        lambda name: page(name, text="what was new then"), "/{}?from=2023-08-01T09"
    ),
    "forms that turn us away": with_views(
        lambda name: lambda request: Response(status=403), "/{}?do=edit"
    ),
    "noindex throughout, with tools": with_views(
        lambda name: page("Edit", head=NOINDEX), "/{}?do=edit", head=NOINDEX
    ),
    "noindex throughout": plain([f"/a?teil={n}" for n in range(11)] + ["/a"], lambda p: NOINDEX),
    "query addresses, some fresh": plain(QUERIES, lambda path: NOINDEX * (path in QUERIES[:4])),
    "canonicals name the home page": plain(QUERIES, lambda p: canonical("/"), lambda p: "Us"),
    "a list's pages name its first": plain(
        ["/news", *(f"/news?page={n}" for n in range(2, 13))],
        lambda path: canonical("/news") * (path != "/"),
        lambda path: "News",
    ),
    "pages named like tools": plain(
        ["/about/history", "/search", "/print", "/?topic=edit", "/a", "/a?lang=fr", *QUERIES[:6]]
    ),
    "encoded reserved characters": plain(
        ["/a?b", "/a%3Fb", "/c/d", "/c%2Fd", "/?e=1&f=2", "/?e=1%26f=2", *QUERIES[:6]]
    ),
    "lists off the sitemap": plain([f"/{name}" for name in NAMES])
    | {
        "/Story_A": page("A", "/page/2/", "/?paged=3", "/2023/08/"),
        **dict.fromkeys(["/page/2/", "/?paged=3", "/2023/08/"], page("List", "/Story_B")),
        "/sitemap.xml": lambda request: Response("\n".join(f"/{name}" for name in NAMES)),
    },
    "a sitemap that names a view": listed_tool(),
}


def audit(sites, folder, **options):
    with Web([Routes(name, routes) for name, routes in sites.items()]) as web:
        result = auditor.audit(web.urls, delay=0, seed=1, store=folder / "a.db", **options)
    return dict(zip(sites, result.sites, strict=True))


@pytest.fixture(scope="module")
def audited(tmp_path_factory):
    return audit(SITES, tmp_path_factory.mktemp("views"))


@pytest.mark.parametrize("name", SITES)
def test_a_site_has_its_articles_and_its_home_page(audited, name):
    site, pages = audited[name], 13 + (name == "a sitemap that names a view")
    assert (site.status, site.scored, site.pages_found) == ("census", pages, pages)
    assert site.page_list != "partial" and set(site.skipped) <= {"view"}


def test_a_proven_pattern_is_dropped_unrequested_and_named(audited):
    site = audited["a wiki"]
    assert site.skipped["view"] <= 7
    (note,) = (note for note in site.notes if note.startswith("views left out"))
    assert all(pattern in note for pattern in ("?action=edit", "?oldid=*", "Special:*"))


def test_views_can_be_kept(tmp_path):
    site = audit({"wiki": wiki()}, tmp_path, keep_views=True)["wiki"]
    assert (site.scored, site.skipped, site.notes) == (len(wiki()), {}, ())


def test_views_stay_views_when_the_pages_that_showed_them_leave_a_window(tmp_path):
    routes = with_views(lambda name: page("Muokkaa", head=NOINDEX), "/{}/muokkaa")
    with Web([Routes("site", routes)]) as web:
        for _ in range(4):
            options = {"budget": 12, "window": 20, "delay": 0, "seed": 1}
            (site,) = auditor.audit(web.urls, store=tmp_path / "a.db", **options).sites
            assert {p.outcome for p in site.pages if p.url.endswith("/muokkaa")} == {"view"}


def lacking_a_section():
    """The sitemap lacks the archive, to which only the articles link."""
    new, old = ([f"/{part}/{number}" for number in range(60)] for part in ("new", "old"))
    return {
        "/": page("Home", *new[:5]),
        "/sitemap.xml": lambda request: Response("\n".join(new)),
        "/old/": page("Archive", *old),
        **{path: page(path, old[n], f"{path}?print=1") for n, path in enumerate(new)},
        **{f"{path}?print=1": page(path, head=NOINDEX) for path in new},
        **{path: page(path, "/old/", head="<blink>") for path in old},
    }


def test_a_lacking_section_is_found_within_the_budget_however_the_run_is_cut(tmp_path):
    def stop_now_and_then(spent, budget):
        if spent in stops:
            stops.remove(spent)
            raise KeyboardInterrupt

    with Web([Routes("site", lacking_a_section())]) as web:
        options = {"budget": 60, "delay": 0, "seed": 3}
        (whole,) = auditor.audit(web.urls, store=tmp_path / "a.db", **options).sites
        options |= {"store": tmp_path / "b.db", "progress": stop_now_and_then}
        stops = [12, 30]
        for _ in range(2):
            with pytest.raises(Interrupted):
                auditor.audit(web.urls, **options)
        (resumed,) = auditor.audit(web.urls, **options).sites
    assert (whole.pages_found, whole.page_list, whole.requested) == (122, "sitemap", 60)
    assert whole.low < 62 / 122 < whole.high
    assert max(Counter(page.url for page in whole.pages).values()) == 1
    assert [(p.url, p.drawn) for p in resumed.pages] == [(p.url, p.drawn) for p in whole.pages]
