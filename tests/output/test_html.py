"""The report, owners' pages and the trend, judged by our own checkers and used in a browser."""

import asyncio
import math
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from importlib.resources import files

import lxml.html
import pytest
from output_samples import (
    HOSTILE,
    counted,
    grouped,
    hostile,
    many,
    result_of,
    sectors,
    site,
    trend_of,
    typical,
)

from auditor.analysis.wcag import AXE_RELEASE, CRITERIA, REVIEW_RULES
from auditor.checks.factory import make_checker
from auditor.checks.interface import Judgement
from auditor.estimation.share import Counts
from auditor.output.formats import render
from auditor.output.html.owner import owner_html
from auditor.output.html.page import link_target
from auditor.output.html.trend import trend_html
from auditor.output.summary import each_alone
from auditor.pages import Document
from auditor.settings import CheckSettings

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
needs_browser = pytest.mark.skipif(not CHROMIUM, reason="there is no Chromium on the PATH")
MINISTRY = "Ministère de la Santé"
ODD_URLS = [
    "https://bücher.example/ä ö?q=[1]|{x}^`#a#b",
    "http://[::1]:8080/100%/%zz\\x",
    'https://under_score.example/"><b>',
]


def findings(settings, *pages):
    async def no_assets(url):
        pytest.fail(f"The report asked for {url}.")

    async def judge():
        checker = make_checker(settings)
        await checker.start()
        try:
            headers = {"content-type": "text/html"}
            documents = [Document("http://127.0.0.1/", page.encode(), headers) for page in pages]
            return [await checker.check(document, no_assets) for document in documents]
        finally:
            await checker.close()

    # Playwright's synchronous API may be holding this thread's event loop.
    with ThreadPoolExecutor(1) as thread:
        judgements = thread.submit(asyncio.run, judge()).result()
    assert all(isinstance(judgement, Judgement) for judgement in judgements), judgements
    return [found for judged in judgements for found in judged.findings if not found.review]


def varied():
    sites = *typical().sites, site("https://open.example/", 20, 40)
    return result_of(*sites, complete=False, check="both", ignored=("no-lang",))


def each_kind(result):
    """The report, its first owner's page and a trend, with all their details open."""
    pages = {
        "report": render(result, "html"),
        "owner": owner_html(next(each_alone(result))),
        "trend": trend_html(trend_of(result, result, result)),
    }
    return {kind: page.replace("<details>", "<details open>") for kind, page in pages.items()}


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("there is no Chromium on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result or a page offline, and sees that it neither errs nor asks for more."""
    faults, pages = [], []

    def open_report(result, **options):
        path = tmp_path / "report.html"
        path.write_text(result if type(result) is str else render(result, "html"), encoding="utf-8")
        pages.append(page := browser.new_page(offline=True, **options))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request))
        page.goto(path.as_uri())
        return page

    yield open_report
    for page in pages:
        page.close()
    assert faults == []


def shown(page):
    return page.evaluate(
        "[...document.querySelectorAll('#forest tbody')]"
        ".filter(site => site.checkVisibility()).map(site => site.dataset.name)"
    )


def tab_to(page, words):
    for _ in range(30):
        page.keyboard.press("Tab")
        name = "(document.activeElement.labels?.[0] ?? document.activeElement).textContent"
        if page.evaluate(name).startswith(words):
            return
    pytest.fail(f"The Tab key never reached {words!r}.")


def test_it_is_valid_html():
    simulated = result_of(counted("a", Counts(5, 9, math.inf), true=0.1), id=None, started=None)
    odd = result_of(*(site(url, 1, 9) for url in ODD_URLS))
    results = varied(), hostile(), many(40), simulated, odd, result_of(typical().sites[2])
    pages = [render(result, "html") for result in results]
    pages += [*each_kind(sectors()).values(), *each_kind(hostile()).values()]
    pages += map(owner_html, each_alone(sectors()))
    assert findings(CheckSettings(workers=1), *pages) == []


@needs_browser
@pytest.mark.parametrize("viewport", [(1280, 800), (320, 640)])
def test_axe_detects_no_failure_at_wcag_22_aa(viewport):
    pytest.importorskip("axe_playwright_python")
    page = render(varied(), "html")
    settings = CheckSettings("wcag", "2.2-AA", viewport, timeout=120, workers=1)
    assert findings(settings, page, *each_kind(sectors()).values()) == []


@pytest.mark.parametrize(
    "url",
    ["javascript:alert(1)", " https://a.example/", "data:text/html,x", "//a.example/", "https://",
     "file:///etc/hosts", "https://bank.example@a.example/", "https://a.example/\u202e"],
)  # fmt: skip
def test_only_plain_web_addresses_become_links(url):
    assert link_target(url) is None


def test_a_link_still_leads_to_its_page():
    assert link_target("https://a.example/b%20c?d=1&e=/#f") == "https://a.example/b%20c?d=1&e=/#f"
    assert link_target("https://bücher.example/ä|") == "https://xn--bcher-kva.example/%C3%A4%7C"


def test_the_plot_draws_the_interval_and_the_method_note_is_complete():
    tree = lxml.html.fromstring(render(typical(), "html"))
    (line,) = tree.xpath(f"//tbody[@data-name='{MINISTRY}']//line[not(@class)]")
    assert (line.get("x1"), line.get("x2")) == ("23.59%", "35.6%")
    method = tree.get_element_by_id("method").text_content()
    for words in "Nu 26.01.03", "seed 7", "pages that were found", "leans", "only some of the":
        assert words in method
    budget = tree.xpath("//*[@id='budget']//*[@class='key']//strong/text()")
    assert sum(map(int, budget)) == typical().run.budget


def test_a_long_list_still_names_every_rule():
    rule = typical().sites[0].rules[0]
    rules = tuple(replace(rule, rule=f"rule-{n}") for n in range(30))
    result = result_of(site("a", 0, 208, rules=rules), *[site("b", 1, 9)] * 999)
    (first,) = lxml.html.fromstring(render(result, "html")).xpath("//tbody[@data-name='a']")
    assert "rule-29, 57.7% (51.0–64.1%)" in first.text_content()


def test_sort_filter_and_open_by_keyboard(show):
    page = show(typical())
    unscored = ["gone.example", "www.example.org"]
    assert shown(page) == ["small.example", MINISTRY, "bad.example", *unscored]
    tab_to(page, "Scored")
    page.keyboard.press("Enter")
    assert shown(page) == [MINISTRY, "bad.example", "small.example", *unscored]
    page.keyboard.press("Space")
    assert shown(page) == ["small.example", "bad.example", MINISTRY, *unscored]
    assert page.locator("[aria-sort=ascending]").inner_text() == "Scored"

    tab_to(page, "Find a site")
    page.keyboard.type("ministere")
    assert shown(page) == [MINISTRY]
    assert page.get_by_role("status").inner_text() == "Showing 1 of 5 sites"

    fix = page.get_by_text("fix these 2 and 29.3% becomes 95.2%")
    assert not fix.is_visible()
    tab_to(page, "Top cause: duplicate-id")
    page.keyboard.press("Enter")
    assert fix.is_visible()

    page.fill("#find", "")
    page.select_option("#show", "none")
    assert shown(page) == ["gone.example"]


def test_it_works_without_script_on_a_phone(show):
    page = show(typical(), java_script_enabled=False, viewport={"width": 320, "height": 640})
    assert page.get_by_role("button").count() == 0
    page.get_by_text("Top cause: duplicate-id").click()
    assert page.get_by_text("line 12, column 5").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 320


def test_hostile_text_stays_text(show):
    page = show(hostile(), viewport={"width": 320, "height": 640})
    page.get_by_role("button", name="Open all").click()
    assert page.evaluate("window.hacked") is None
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)
    links = page.evaluate("[...document.links].map(link => link.getAttribute('href'))")
    assert all(link.startswith(("#", "https://example.org/")) for link in links)
    assert page.locator("pre").first.inner_text() == HOSTILE[0]
    assert "{{ 7*7 }}" in page.inner_text("main") and "\u202e" not in page.content()
    assert page.evaluate("document.documentElement.scrollWidth") == 320


def test_a_print_keeps_the_open_sites_and_drops_the_controls(show):
    page = show(typical())
    page.get_by_role("button", name="Open all").click()
    page.emulate_media(media="print")
    assert page.get_by_text("line 12, column 5").is_visible()
    assert "Pass share" in page.inner_text("#forest thead")
    assert not page.is_visible("#find") and not page.is_visible("nav")


# The words of the page that lie over one another, or beyond the window's edge.
CLASHES = """() => {
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), boxes = [];
  while (walker.nextNode()) {
    const node = walker.currentNode, range = new Range(), parent = node.parentElement;
    if (!node.data.trim() || parent.closest(".unseen") || !parent.checkVisibility()) continue;
    range.selectNode(node);
    for (const box of range.getClientRects()) if (box.width > 1) boxes.push([box, node]);
  }
  const across = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1;
  const level = (a, b) => Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 8;
  const covered = ([a, x]) => boxes.some(([b, y]) => x != y && across(a, b) && level(a, b));
  const outside = ([a]) => a.left < 0 || a.right > innerWidth;
  return boxes.filter((box) => outside(box) || covered(box)).map(([, node]) => node.data);
}"""


@pytest.mark.parametrize("kind", ["report", "owner", "trend"])
def test_no_words_clash_on_a_phone_a_desktop_or_paper(show, kind):
    page = show(each_kind(sectors())[kind])
    # A4 is 673 pixels wide within our margins.
    for media, width in ("screen", 320), ("screen", 880), ("screen", 1280), ("print", 673):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 700})
        assert (width, page.evaluate(CLASHES)) == (width, [])
        assert page.evaluate("document.documentElement.scrollWidth") == width
    assert page.locator("h1").evaluate("h => getComputedStyle(h).color") != "rgb(255, 255, 255)"
    assert page.locator("main svg").first.is_visible() and not page.is_visible("nav")


def test_the_summarys_figures_stand_side_by_side(show):
    tiles = show(sectors()).locator(".figures div").all()
    assert len(tiles) == 4 and len({tile.bounding_box()["y"] for tile in tiles}) == 1


@pytest.mark.parametrize("kind", ["owner", "trend"])
def test_hostile_text_stays_text_on_the_other_pages(show, kind):
    page = show(each_kind(hostile())[kind], viewport={"width": 320, "height": 640})
    assert page.locator("script, img, [onerror], [href^=javascript]").count() == 0
    assert HOSTILE[0] in page.locator("bdi").all_inner_texts() and "\u202e" not in page.content()
    assert page.evaluate("document.documentElement.scrollWidth") == 320


def test_a_trend_plots_each_interval_and_breaks_at_a_run_without_a_figure():
    first, last = (site("https://a.example/", passed, 10, 10) for passed in (2, 9))
    lost = replace(first, estimate=None, low=None, high=None)
    results = [grouped(result_of(one)) for one in (first, site(first.site, 5, 10), lost, last)]
    tree = lxml.html.fromstring(trend_html(trend_of(*results)))
    paths = {path.get("class"): path.get("d") for path in tree.xpath("//*[@id='sites']//path")}
    assert paths["line"] == "M125 800L375 500M875 100"
    # 5 of 10 has the interval 18.8 to 81.2%.
    assert paths["intervals"] == "M125 800V800M375 812V188M875 100V100"


def test_a_trends_line_is_dashed_where_the_sites_differ():
    trend = trend_of(*[grouped(result_of(site("a", 5, 10, 10)))] * 4)
    # By run: the same two sites, one of them replaced, and one more added.
    changes = [(2, None, None), (2, 1, 2), (2, 2, 1), (3, 3, 2)]
    points = tuple(
        replace(point, sites=sites, estimated=sites, since=since, compared=compared)
        for point, (sites, since, compared) in zip(trend.overall.points, changes, strict=True)
    )
    last = replace(points[-1], change=0.12, change_low=0.05, change_high=0.2, verdict="better")
    overall = replace(trend.overall, points=(*points[:-1], last))
    tree = lxml.html.fromstring(trend_html(replace(trend, overall=overall)))
    (dashes,) = tree.xpath("//*[@id='summary']//path[@class='dashes']/@d")
    assert dashes == "M375 1000L625 1000M625 1000L875 1000"
    assert "Better since run 3: +12.0 points (+5.0 to +20.0) on the 2 sites" in tree.text_content()


def test_the_criteria_that_we_call_tested_are_those_of_axes_own_rules(browser):
    from auditor.checks.axe.checker import axe_tags

    script = files(pytest.importorskip("axe_playwright_python")) / "axe.min.js"
    with closing(browser.new_page()) as page:
        page.add_script_tag(content=script.read_text(encoding="utf-8"))
        assert page.evaluate("axe.version").startswith(f"{AXE_RELEASE}.")
        rules = page.evaluate("axe._audit.rules.map(r => [r.id, r.tags, !!r.reviewOnFail])")
    run = [
        rule
        for rule in rules
        if {*rule[1]} & {*axe_tags("2.2-AA")} and not {*rule[1]} & {"experimental", "deprecated"}
    ]
    for one in CRITERIA:
        tag = "wcag" + one.number.replace(".", "")
        ours = {rule for rule in one.rules if not rule.startswith("pdf-")}
        assert ours == {name for name, tags, _ in run if tag in tags}, one.number
    assert {name for name, _, review_only in run if review_only} <= REVIEW_RULES


def test_two_thousand_sites_sort_and_filter(show):
    page = show(many(2000))
    page.click("[data-sort=name] button")
    assert shown(page) == [f"site-{n}.example" for n in range(2000)]
    page.fill("#find", "site-1999")
    assert shown(page) == ["site-1999.example"]
