"""--check pdf on whole sites: which documents count, and when a list may be called whole."""

import re
from collections import Counter
from contextlib import ExitStack
from datetime import date

import pytest
from helpers import printed, serving, write_list

import auditor
from auditor.analysis.comparison import compare
from auditor.analysis.gates import fail_on_regression, fail_under
from auditor.errors import Interrupted
from sitesim.pdf import Documents, render
from sitesim.server import Web
from sitesim.site import Site
from sitesim.wire import Response, not_found, notice


def good(name, year=2024):
    return render(name, year=year)


def bad(name, year=2024):
    return render(name, ("pdf-title",), year)


def page(*links, more=""):
    anchors = "".join(f'<a href="{link}">A link</a>' for link in links)
    return f"<!doctype html><title>A site</title><p>Some words to read.{anchors}{more}".encode()


def audit(sites, folder, **options):
    options = {"budget": 100 * len(sites), "delay": 0, "seed": 1, "workers": 1} | options
    return auditor.audit(sites, check="pdf", store=folder / "audit.db", **options)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """Hand-made sites, audited in one run. Their server calls every answer text/html."""
    with ExitStack() as stack:
        logs = {}

        def host(name, answers):
            port, logs[name] = stack.enter_context(serving(answers.get))
            return f"http://127.0.0.1:{port}"

        store = host("store", {"/a.pdf": bad("a"), "/x9": good("x"), "/signed?to=1": good("s")})
        opaque = host("opaque", {f"/d/{n}": good(str(n)) for n in range(5)})
        ministry = host("ministry", {"/": b"<title>Ministry</title>", "/act.pdf": bad("act")})
        town = host("town", {"/": b"<title>Town</title>", "/a.pdf": bad("town")})
        shy = host("shy", {"/": 500, "/act.pdf": bad("act")})
        own = {"/own.pdf": good("own")}
        embeds = '<object data="/o"></object><iframe src="/viewer.html?file=%2Fv.pdf"></iframe>'
        mixed = {f"/documents/{name}": good(name) for name in "abc"}
        mixed |= {"/": page(*mixed, "/documents/more"), "/documents/more": page("/a.pdf", "/b.pdf")}
        # Only the last of eight articles has a document, in its translation.
        wiki = {"/": page(*(f"/a{n}" for n in range(8))), "/fr.pdf": bad("fr")}
        for n in range(8):
            wiki[f"/a{n}"] = page(f"/a{n}?action=edit", f"/a{n}?version=1", f"/a{n}?lang=fr")
            wiki[f"/a{n}?action=edit"] = 403
            wiki[f"/a{n}?version=1"] = page(more='<meta name="robots" content="noindex">')
            wiki[f"/a{n}?lang=fr"] = page(*["/fr.pdf"] * (n == 7))
        sites = {
            "wiki": wiki,
            "bytes": {
                "/": page("/plain", "/fake.pdf", "/gone.pdf", "/zip.pdf", more=embeds),
                "/plain": b"\r\n" + bad("plain"),
                "/fake.pdf": page(),
                "/zip.pdf": b"PK\3\4" + good("zipped"),
                "/o": good("o"),
                "/v.pdf": good("v"),
            },
            "hosts": {
                "/": page(f"{store}/a.pdf", f"{store}/x9", f"{ministry}/act.pdf", "/r", "/out"),
                "/r": f"{store}/signed?to=1",
                "/out": f"{ministry}/act.pdf",
            },
            "opaque-host": {"/": page(*(f"{opaque}/d/{n}" for n in range(5)))},
            "same-name": {"/": page("/a.pdf", f"{store}/a.pdf"), "/a.pdf": good("ours")},
            "copies": {
                "/": page("/own.pdf", "/own.pdf?download=1", "/copy.pdf", "/get?id=1", "/b.pdf"),
                "/copy.pdf": good("own"),
                "/get?id=1": "/own.pdf",
                "/b.pdf": bad("b"),
                **own,
            },
            "wrapped": {"/": page("/a.pdf"), "/a.pdf": page("/raw/a.pdf"), "/raw/a.pdf": bad("a")},
            "sitemap": {
                "/": page(),
                "/sitemap.xml": b"<urlset><url><loc>/own.pdf</loc></url>"
                b"<url><loc>/orphan</loc></url><url><loc>%b/a.pdf</loc></url></urlset>"
                % town.encode(),
                "/orphan": page("/b.pdf"),
                "/b.pdf": bad("b"),
                **own,
            },
            "damaged": {"/": page("/own.pdf", "/cut.pdf"), "/cut.pdf": good("cut")[:400], **own},
            "none": {"/": page("/about", "/gone.pdf", f"{ministry}/act.pdf"), "/about": page()},
            "broken-page": {"/": page("/own.pdf", "/list"), "/list": 500, **own},
            "staff-page": {"/": page("/own.pdf", "/staff"), "/staff": 403, **own},
            "forbidden": {"/": page("/own.pdf"), "/robots.txt": b"User-agent: *\nDisallow: /own"},
            "shell": {"/": b'<title>App</title><div id="app"></div><script src="/a.js"></script>'},
            "unknown-host": {"/": page("/own.pdf", f"{shy}/act.pdf"), **own},
            "wrong-guess": mixed,
        }
        urls = [host(name, answers) + "/" for name, answers in sites.items()]
        result = audit(urls, tmp_path_factory.mktemp("small"))
        yield dict(zip(sites, result.sites, strict=True)), result, logs


@pytest.mark.parametrize(
    ("name", "passed", "scored"),
    [
        ("bytes", 2, 3),
        ("wiki", 0, 1),
        ("hosts", 2, 3),
        ("opaque-host", 5, 5),
        ("same-name", 1, 2),
        ("copies", 1, 2),
        ("wrapped", 0, 1),
        ("sitemap", 1, 3),
        ("staff-page", 1, 1),
    ],
)
def test_a_whole_site_gives_its_exact_share(small, name, passed, scored):
    site = small[0][name]
    assert (site.status, site.passed, site.scored) == ("census", passed, scored)
    assert site.low == site.high == passed / scored
    assert site.page_list != "partial"


def test_someone_elses_document_is_not_fetched(small):
    sites, _, logs = small
    assert sorted(logs["ministry"]) == ["/", "/robots.txt"]
    labels = [note.partition(":")[0] for note in sites["hosts"].notes]
    assert labels == ["file hosts", "others' documents"]


def test_three_of_each_tool_are_read_and_every_translation(small):
    queries = Counter(path.partition("?")[2] for path in small[2]["wiki"] if "?" in path)
    assert queries == {"action=edit": 3, "version=1": 3, "lang=fr": 8}


def test_a_damaged_file_is_neither_pass_nor_fail(small):
    site = small[0]["damaged"]
    assert (site.scored, site.skipped, site.low, site.high) == (1, {"unreadable": 1}, 0.5, 1)
    assert next(page.detail for page in site.pages if page.outcome == "unreadable")


@pytest.mark.parametrize(
    ("name", "why"),
    [("broken-page", "HTTP 500"), ("unknown-host", "unknown owner"), ("wrong-guess", "is a page")],
)
def test_a_list_that_may_lack_documents_is_partial(small, name, why):
    site = small[0][name]
    assert (site.status, site.page_list) == ("sampled", "partial")
    assert why in site.notes[0]


@pytest.mark.parametrize(
    ("name", "status", "why", "code"),
    [
        ("none", "no-documents", "read whole", 0),
        ("forbidden", "no-pages", "robots.txt forbids", 3),
        ("shell", "no-pages", "scripts make its links", 3),
    ],
)
def test_only_a_site_that_was_read_whole_has_no_documents(small, name, status, why, code):
    site = small[0][name]
    assert (site.status, site.estimate) == (status, None)
    assert why in site.reason
    gate = fail_under(auditor.Result(small[1].run, (site,)), 0.5)
    assert (gate[0], site.site in gate[1]) == (code, code != 0)


KNOWN = Documents(60, 0.4, downloads=0.3, on_file_host=0.3, in_sitemap=0.2, copies=0.1, foreign=2)


@pytest.fixture(scope="module")
def web():
    with Web([Site("known", 30, documents=KNOWN)]) as served:
        yield served


def test_the_discover_that_a_partial_list_asks_for_makes_it_whole(web, tmp_path):
    first = audit(web.urls, tmp_path, budget=20)
    site = first.sites[0]
    assert (site.page_list, first.run.spent) == ("partial", 20)
    assert sum(page.drawn for page in site.pages) == 10  # the other half went on the search
    discover = int(re.search(r"--discover (\d+)", site.notes[0])[1])

    whole = audit(web.urls, tmp_path, discover=discover)
    site = whole.sites[0]
    assert (site.status, site.passed, site.scored) == ("census", 24, 60)
    assert whole.run.discovery_requests <= discover
    assert not any(page.url.endswith(("/", ".html")) for page in site.pages)
    assert fail_on_regression(compare(first, whole))[0] == 0
    rules = [rule.rule for rule in site.rules]
    assert auditor.read_run(tmp_path / "audit.db", ignore=rules).sites[0].estimate == 1


def test_a_run_that_is_stopped_again_and_again_ends_as_one_that_is_not(web, tmp_path):
    def verdicts(result):
        site = result.sites[0]
        return (
            [(page.url, page.outcome, page.drawn) for page in site.pages],
            site.counts,
            site.notes,
        )

    whole, stops = audit(web.urls, tmp_path, budget=70), [45, 20, 2]

    def stop(spent, _):
        if stops and spent >= stops[-1]:
            stops.pop()
            raise KeyboardInterrupt

    for _ in range(len(stops)):
        with pytest.raises(Interrupted) as stopped:
            audit(web.urls, tmp_path, budget=70, progress=stop)
        assert stopped.value.result.sites[0].status != "no-documents"
    resumed = audit(web.urls, tmp_path, budget=70)
    assert resumed.run.id == 2
    assert verdicts(resumed) == verdicts(whole)


def test_a_window_goes_on_with_the_search_and_then_with_the_draws(web, tmp_path):
    sites = [audit(web.urls, tmp_path, budget=44, window=200).sites[0] for _ in range(3)]
    assert [site.page_list for site in sites] == ["partial", "sitemap", "sitemap"]
    assert (sites[-1].status, sites[-1].passed, sites[-1].scored) == ("census", 24, 60)


def test_since_patterns_and_given_addresses_choose_the_documents(tmp_path):
    answers = {
        "/": page("/forms", "/news/a.pdf"),
        "/forms": page("/f/old.pdf", "/f/new.pdf", "/f/undated.pdf", "/f/draft.pdf", "/news/b.pdf"),
        "/f/old.pdf": bad("old", 2017),
        "/f/new.pdf": good("new"),
        "/f/undated.pdf": bad("undated").replace(b"/ModDate", b"/NotDate"),
        "/f/draft.pdf": bad("draft"),
        "/news/a.pdf": bad("a"),
        "/news/b.pdf": bad("b"),
    }
    with serving(answers.get) as (port, log):
        root = f"http://127.0.0.1:{port}"
        chosen = {"include": ["/f/"], "exclude": ["draft"], "since": date(2018, 9, 23)}
        site = audit([root], tmp_path, **chosen).sites[0]
        assert (site.passed, site.scored, site.skipped) == (1, 2, {"older": 1})
        assert not any("news" in path or "draft" in path for path in log)
        site = audit([root], tmp_path, pages=[f"{root}/", f"{root}/f/new.pdf"]).sites[0]
    assert (site.page_list, site.passed, site.scored) == ("given", 1, 2)


def test_secrets_reach_the_sites_own_documents_and_no_further(tmp_path):
    asked = []

    def host(answers, is_private):
        def answer(request):
            asked.append((is_private, request.path, "authorization" in request.headers))
            if is_private and not asked[-1][2]:
                return notice("Log in", 401)
            body = answers.get(request.path)
            kind = "application/pdf" if body and body.startswith(b"%PDF") else "text/html"
            return Response(body, content_type=kind) if body else not_found(request)

        return web.open_port(str(is_private), answer)

    web = Web([])
    # It has a site of its own, so only --include makes it count.
    vendor = host({"/": b"<title>Vendor</title>", "/a.pdf": bad("a")}, False)
    inner = page("/x7", "/b.pdf", f"{vendor}/a.pdf", more='<a href="/bye">Log out</a>')
    root = host({"/": page("/in"), "/in": inner, "/x7": good("x"), "/b.pdf": good("b")}, True)
    options = {"headers": {"Authorization": "Bearer open-sesame"}, "include": [root, vendor]}
    with web:
        site = audit([root], tmp_path, **options).sites[0]
    assert (site.status, site.passed, site.scored) == ("census", 2, 3)
    assert not any(path == "/bye" or (sent and not own) for own, path, sent in asked)


def test_a_run_of_pages_counts_the_pdf_links_that_it_saw(tmp_path):
    answers = {"/": page("/a.pdf", "/more"), "/more": page("/a.pdf#page=2", "/b.PDF?download=1")}
    with serving(answers.get) as (port, _):
        sites = write_list(tmp_path, [f"http://127.0.0.1:{port}/"])
        text = printed("run", sites, "--delay", 0, cwd=tmp_path)
    assert "2 PDF links seen, and left unchecked; --check pdf" in " ".join(text.split())
