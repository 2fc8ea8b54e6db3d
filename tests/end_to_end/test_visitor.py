"""`--check wcag` judges what a first-time visitor gets. One small site for each kind of page."""

import json
import subprocess

import pytest
from helpers import AUDIT, printed, write_list
from wcag_support import FAINT, html, needs_browser

import auditor
from sitesim.server import Web
from sitesim.site import Routes
from sitesim.wire import Response, redirect

pytestmark = needs_browser
FIELD = "<input>"
TEXT = "<p>" + "The hall is open daily. " * 8 + "</p>"
GAP = '<div style="height:2600px"></div>'
FILL = ".then(r => r.text()).then(t => m.innerHTML = t)"
LABEL, CONTRAST, BUTTON, CLEAN = {"label"}, {"color-contrast"}, {"button-name"}, set()


def bare(body, head=""):
    return f'<!doctype html><html lang="en"><title>Hall</title>{head}<body>{body}'


def app(script, waiting="Loading"):
    main = f'<header><a href="/">Hall</a></header><main id="m"><p>{waiting}</p></main>'
    return bare(f"{main}<script>{script}</script>")


def links(*paths):
    return "".join(f"<p><a href='{path}'>Link</a></p>" for path in paths)


def only_if(condition, body=FIELD, **more):
    return lambda request: Response(body, **more) if condition(request) else Response(status=400)


def on_screen(then):
    return f"<script>new IntersectionObserver(([e]) => {{ {then} }}).observe(s)</script>"


def first_visit(request):
    banner = "" if "cookie" in request.headers else "<button></button>"
    return Response(html(links("/a", "/b") + banner + request.path), headers={"Set-Cookie": "a=1"})


def cookie_check(request):
    ready = "js=1" in request.headers.get("cookie", "")
    return Response(html(FIELD) if ready else app("document.cookie = 'js=1'; location.reload()"))


MENU = links("#/", "#/rooms", "#!/old", "#/moved", "#top", "#/rooms#top", "#!")
ROUTER = f"""
    const views = {{"": "<p>Home", "#/": "<p>Home", "#/rooms": "<input>", "#!/old": "<p>Old"}};
    (onhashchange = () => {{
        if (location.hash == "#/moved") history.replaceState(0, "", "#/rooms");
        m.innerHTML = `{MENU}<h2 id=top>Top</h2>` + views[location.hash];
    }})()"""
SPA = f"""m.innerHTML = `{links("/a", "/gone")}` +
    ({{"/": "<p>Home", "/a": "<input>"}}[location.pathname] ?? "<p>Page not found")"""
BACKDROP = '<div style="position:fixed;inset:0;background:#0008"></div>'
BOX = 'style="position:fixed;top:40%;left:40%;background:#fff"'

# For each kind: its routes, or just its home page, and the outcome of each page that it has.
KINDS = {
    "post": (
        {
            "/": app('fetch("/q", {method: "POST", body: "{hall}", headers: {a: "b"}})' + FILL),
            "/q": only_if(lambda r: (r.method, r.body, r.headers["a"]) == ("POST", b"{hall}", "b")),
        },
        LABEL,
    ),
    "referer": (
        {
            "/": html("<p>Text", '<link rel="stylesheet" href="/a.css">'),
            "/a.css": only_if(
                lambda r: "referer" in r.headers, "p{color:#bbb}", content_type="text/css"
            ),
            "/robots.txt": Response("User-agent: *\nDisallow: /a.css"),
        },
        CONTRAST,
    ),
    "cookies-of-redirect-page-and-data": (
        {
            "/": lambda _: Response(status=302, headers={"Location": "/in", "Set-Cookie": "a=1"}),
            "/in": Response(
                app(f'document.cookie == "a=1" && fetch("/one").then(() => fetch("/two")){FILL}'),
                headers={"Set-Cookie": "b=2; HttpOnly"},
            ),
            "/one": Response(raw_lines=("Set-Cookie: c=3", "Set-Cookie: d=4")),
            "/two": only_if(lambda r: len(r.headers["cookie"].split("; ")) == 4),
        },
        {"/in": LABEL},
    ),
    "first-visit": (
        dict.fromkeys(["/", "/a", "/b"], first_visit),
        dict.fromkeys(["/", "/a", "/b"], BUTTON),
    ),
    "native-dialog": (
        html(FIELD) + "<dialog id=d><button onclick=fetch('/consent')></button></dialog>"
        "<script>d.showModal(); d.onclose = () => fetch('/consent')</script>",
        LABEL | BUTTON,
    ),
    "library-dialog": (
        bare(
            f'<div inert aria-hidden="true"><main>{FIELD}{FAINT}</main></div>{BACKDROP}'
            f'<nav inert style="position:fixed;left:-99em">Closed menu <select></select></nav>'
            f'<div role="dialog" aria-label="Cookies" {BOX}><button></button></div>'
        ),
        LABEL | CONTRAST | BUTTON,
    ),
    "overlay-without-a-role": (
        html(FAINT) + f"{BACKDROP}<div {BOX}><button>OK</button></div>",
        CONTRAST,
    ),
    "banner-beside-a-dimmed-page": (
        bare(
            f'<main inert style="opacity:.3">{TEXT}{FIELD}</main>'
            '<p style="position:fixed;bottom:0">Cookies <button>OK</button></p>'
        ),
        LABEL,
    ),
    "dialog-with-focus-stops": (
        html(TEXT) + '<div tabindex=0 aria-hidden=true style="width:1px"></div>'
        f'{BACKDROP}<div role="dialog" aria-label="Cookies" {BOX}><button>OK</button></div>',
        CLEAN,
    ),
    "dialog-in-place-of-the-page": (
        bare(
            "<main></main><dialog id=d><button>OK</button></dialog><script>d.showModal()</script>"
        ),
        "not-rendered",
    ),
    "fixed-background": (
        html(
            '<div style="position:fixed;inset:0;z-index:-1;background:#000"></div>'
            f'<div style="color:#fff">{TEXT}</div>',
            "<style>h1{color:#fff}</style>",
        ),
        CLEAN,
    ),
    "loaded-on-scroll": (
        {
            "/": html(
                f"{TEXT}{GAP}<p id=s>More</p>"
                + on_screen(f"m = s; e.isIntersecting && fetch('/d'){FILL}")
            ),
            "/d": Response(FIELD),
        },
        LABEL,
    ),
    "hides-again-in-a-pane": (
        html(
            f'<div style="height:90vh;overflow:auto" tabindex=0>'
            f"{TEXT}{GAP}<div id=s>{FAINT}</div>{GAP}</div>"
            + on_screen("s.style.opacity = +e.isIntersecting"),
            "<style>#s{transition:opacity 1s}</style>",
        ),
        CONTRAST,
    ),
    "dim-only-off-screen": (
        html(
            f"{TEXT}{GAP}<p id=s>One</p>"
            f'<p style="animation:in linear both;animation-timeline:view()">Two</p>{GAP}'
            + on_screen("s.style.opacity = e.isIntersecting ? 1 : .2"),
            "<style>@keyframes in{from{opacity:.2}to{opacity:1}}</style>",
        ),
        CLEAN,
    ),
    "faded-in-by-a-script": (
        html(
            f'{TEXT}{GAP}<div id=s style="opacity:0">{FAINT}</div>'
            + on_screen("s.animate({opacity: +e.isIntersecting}, {duration: 900, fill: 'both'})")
        ),
        CONTRAST,
    ),
    "list-that-reuses-its-row": (
        html(
            f'{TEXT}{GAP}<p id=s style="position:absolute;top:300px">Row</p><script>'
            "onscroll = () => { const n = Math.round(scrollY / 720);"
            "s.style.top = 300 + 720 * n + 'px';"
            f"s.innerHTML = 'Row ' + n + (n == 2 ? '{FIELD}' : '') }}</script>"
        ),
        LABEL,
    ),
    "moved-by-the-wheel": (
        bare(
            f'<main id=m style="transform:translateY(0)">{TEXT}{GAP}<p id=s></p></main><script>'
            "let y = 0; addEventListener('wheel', e => {"
            f"m.style.transform = `translateY(${{y -= e.deltaY}}px)`;"
            f"if (y < -1500) s.innerHTML = '{FIELD}'"
            "})</script>",
            "<style>html{overflow:hidden}</style>",
        ),
        LABEL,
    ),
    "filled-by-workers": (
        {
            "/": app(
                "const text = `fetch('${origin}/x', {method: 'POST', keepalive: true})`;"
                "new Worker(URL.createObjectURL(new Blob([text])));"
                "new Worker('/work.js').onmessage = e => m.innerHTML = e.data"
            ),
            "/work.js": Response(
                "fetch('/x', {method: 'POST', keepalive: true});"
                f"setTimeout(() => postMessage('{FIELD}'), 500)",
                content_type="text/javascript",
            ),
        },
        LABEL,
    ),
    "errors-with-status-200": (
        {
            "/": html("<p>Our rooms</p><ul></ul><script>fetch('/q')</script>"),
            "/q": Response('{"data": null, "errors": [{"message": "Down"}]}'),
        },
        "not-rendered",
    ),
    "unmarked-shell": (
        bare(f"{links('/')}<div id=app></div><p>Town hall, 2026</p><script>start()</script>"),
        "not-rendered",
    ),
    "endless-scroll": (
        html(
            f"{TEXT}{GAP}<script>"
            f"onscroll = () => document.body.insertAdjacentHTML('beforeend', `{GAP}`)</script>"
        ),
        CLEAN,
    ),
    "splash": (app(f"setTimeout(() => m.innerHTML = '{FIELD}', 3000)", "Tervetuloa"), LABEL),
    "fade-after-preloader": (
        bare(
            "<p id=p>One moment</p><main id=m hidden><h1>Hall</h1></main><script>p.onanimationend"
            " = () => { p.remove(); m.hidden = false; m.style.animation = 'in 3s' }</script>",
            "<style>@keyframes in{from{opacity:.05}}#p{animation:in 1s 3s reverse}</style>",
        ),
        CLEAN,
    ),
    "notices-that-hide-later": (
        html(
            '<p style="animation:out 1s 30s forwards"><button></button></p><p id=n><input></p>'
            "<script>setTimeout(() => n.remove(), 4000)</script>",
            "<style>@keyframes out{to{visibility:hidden}}</style>",
        ),
        LABEL | BUTTON,
    ),
    "data-never-came": (
        {"/": app("fetch('/d').then(r => r.json())"), "/d": Response(status=500)},
        "not-rendered",
    ),
    "notice-in-another-language": (
        {
            "/": app("fetch('/d').then(r => m.innerHTML = 'Jotain meni pieleen')", ""),
            "/d": Response(status=503),
        },
        "not-rendered",
    ),
    "script-error": (bare("<div id=root></div><script>start()</script>"), "not-rendered"),
    "socket": (app("new WebSocket('ws://' + location.host)", ""), "not-rendered"),
    "service-worker": (app("navigator.serviceWorker.register('/w.js')", ""), "not-rendered"),
    "simply-empty": (bare("<div id=root></div>"), CLEAN),
    "only-a-missing-object": (bare("<object data=/gone.mp3></object>"), {"object-alt"}),
    "only-a-dialog-in-the-flow": (bare("<p role=dialog aria-modal=true aria-label=A>Hi"), CLEAN),
    "whole-despite-failures": (
        html(
            "<p>Open daily.</p><script src=/gone.js></script><script>fetch('/gone'); x()</script>"
        ),
        CLEAN,
    ),
    "routes": (
        app(ROUTER),
        {"/": CLEAN, "/#/rooms": LABEL, "/#!/old": CLEAN, "/#/moved": "duplicate"},
    ),
    "one-shell-for-all-paths": (
        {"/robots.txt": Response(status=404), "*": app(SPA)},
        {"/": CLEAN, "/a": LABEL, "/gone": "soft-404"},
    ),
    "script-redirects": (
        {
            "/": "<script>location.replace('/en')</script>",
            "/en": html(links("/old", "/out", "/secret", "/get", "/loop")),
            "/old": "<script>location = '/new'</script>",
            "/new": html(FIELD),
            "/out": "<script>location = 'http://127.0.0.1:9/'</script>",
            "/secret": "<script>location = '/banned'</script>",
            "/get": html(f"{FAINT}<script>location = '/file'</script>"),
            "/file": Response("%PDF", content_type="application/pdf"),
            "/loop": "<script>location.reload()</script>",
            "/robots.txt": Response("User-agent: *\nDisallow: /banned"),
        },
        {
            "/en": CLEAN,
            "/old": LABEL,
            "/out": "off-site",
            "/secret": "disallowed",
            "/get": CONTRAST,
            "/file": "not-html",
            "/loop": "bad-redirect",
        },
    ),
    "reload-after-a-cookie": ({"/": cookie_check}, LABEL),
    "redirected-data": (
        {"/": app("fetch('/a')" + FILL), "/a": redirect("/b"), "/b": Response(FIELD)},
        LABEL,
    ),
    "never-sent": (
        html(
            TEXT
            + """<form id=f method=post action=/x target=t></form><iframe name=t title=t></iframe>
            <script>
            navigator.sendBeacon("/x"); f.submit(); f.requestSubmit();
            fetch("/x", {method: "POST", keepalive: true});
            fetch(new Request("/x", {keepalive: true}));
            for (const method of ["PUT", "PATCH", "DELETE"]) fetch("/x", {method});
            fetch("/x", {method: "POST", body: JSON.stringify({query: "mutation { a }"})});
            fetch("/x", {method: "POST", headers: {"X-HTTP-Method-Override": "DELETE"}});
            const form = new FormData(); form.set("_method", "delete");
            fetch("/x", {method: "POST", body: form});
            </script>"""
        ),
        CLEAN,
    ),
}


def outcomes(site):
    return {
        page.url.removeprefix(site.site[:-1]): set(page.rules)
        if page.outcome in ("passed", "failed")
        else page.outcome
        for page in site.pages
    }


@pytest.fixture(scope="module")
def audited(tmp_path_factory):
    folder = tmp_path_factory.mktemp("visitor")
    sites = [Routes(n, r if isinstance(r, dict) else {"/": r}) for n, (r, _) in KINDS.items()]
    with Web(sites) as web:
        options = {"check": "wcag", "delay": 0, "timeout": 120, "store": folder / "audit.db"}
        result = auditor.audit(web.urls, **options)
    return web, dict(zip(KINDS, result.sites, strict=True)), folder


@pytest.mark.parametrize("kind", KINDS)
def test_each_page_gets_the_outcome_that_a_visitor_would_give_it(audited, kind):
    expected = KINDS[kind][1]
    assert outcomes(audited[1][kind]) == (
        expected if isinstance(expected, dict) else {"/": expected}
    )


def test_nothing_is_pressed_submitted_or_changed(audited):
    assert [e for e in audited[0].log if e.path in ("/x", "/consent", "/banned", "/w.js")] == []


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ("data-never-came", "/d gave HTTP 500"),
        ("script-error", "start is not defined"),
        ("socket", "WebSocket"),
        ("service-worker", "service worker"),
    ],
)
def test_a_page_without_its_content_says_why(audited, kind, cause):
    assert cause in audited[1][kind].reason


def test_the_browser_is_recorded_and_no_note_advises_it(audited):
    result = json.loads(printed("report", "--format", "json", cwd=audited[2]))
    assert result["run"]["browser"].startswith("Chromium 1")
    assert "--check wcag" not in str(result)


def test_credentials_stay_with_the_site_and_hold_back_posts(tmp_path):
    cors = {"Access-Control-Allow-Origin": "*", "Access-Control-Allow-Headers": "*"}
    with Web([Routes("api", {"/d": Response(FIELD, headers=cors)})]) as other:
        post = "fetch('/q', {method: 'POST'})"
        routes = {
            "/": app(f"fetch('{other.urls[0]}d', {{headers: {{a: 'b'}}}}){FILL}"),
            "/widget": html(
                f"{TEXT}<p id=m></p><script>"
                f"(async () => m.innerHTML = await (await {post}).text())()</script>"
            ),
            "/counted": html(f"{TEXT}<script>{post}</script>"),
            "/q": Response(FIELD),
            "/sitemap.xml": lambda _: Response(f"{web.urls[0]}widget\n{web.urls[0]}counted"),
        }
        options = {"check": "wcag", "delay": 0, "headers": ["Authorization: hush"]}
        with Web([Routes("site", routes)]) as web:
            (held,) = auditor.audit(web.urls, store=tmp_path / "a.db", **options).sites
            assert {entry.method for entry in web.log} == {"GET"}
            (sent,) = auditor.audit(
                web.urls, store=tmp_path / "a.db", allow_post=True, **options
            ).sites
    assert outcomes(held) == {"/": LABEL, "/widget": "not-rendered", "/counted": CLEAN}
    assert any("--allow-post" in page.detail for page in held.pages)
    assert outcomes(sent) == {"/": LABEL, "/widget": LABEL, "/counted": CLEAN}
    assert all(entry.headers["authorization"] == "hush" for entry in web.log)
    assert "OPTIONS" in {entry.method for entry in other.log}
    assert "hush" not in str([entry.headers for entry in other.log])


def test_a_watch_sees_the_data_behind_a_shell_break(tmp_path):
    def data(request):
        asked.append(request.method)
        return Response(TEXT if len(asked) < 2 else FIELD)

    asked = []
    shell = app("fetch('/q', {method: 'POST'})" + FILL)
    with Web([Routes("app", {"/": shell, "/q": data})]) as web:
        options = "--check wcag --rate 5/s --delay 0 --format json --max-time 2m"
        command = [*AUDIT, "watch", write_list(tmp_path, [web.urls[0] + "#/a"]), *options.split()]
        with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as watch:
            event = json.loads(watch.stdout.readline())
            watch.terminate()
    assert (event["event"], event["url"]) == ("broke", web.urls[0] + "#/a")
    assert [finding["rule"] for finding in event["new_findings"]] == ["label"]


def test_the_html_check_says_when_it_sees_only_shells(tmp_path):
    with Web(
        [Routes("app", {"/": app("")}), Routes("plain", {"/": html(TEXT + "<script></script>")})]
    ) as web:
        shell, plain = auditor.audit(web.urls, delay=0, store=tmp_path / "a.db").sites
    assert any(note.startswith("empty shells") for note in shell.notes)
    assert not any(note.startswith("empty shells") for note in plain.notes)
