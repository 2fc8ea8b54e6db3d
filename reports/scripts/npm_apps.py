"""Small apps built on real npm packages, each with planted flaws, served on 127.0.0.1.

Run alone, it prints one JSON line an app and serves until SIGTERM. It needs Node 20.19 or later.
"""

import hashlib
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

SOURCES = Path(__file__).with_suffix("")
CACHE = Path(tempfile.gettempdir()) / "npm-apps"
# Keeps a page from asking any other host for anything.
LOOPBACK_ONLY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:"
QUIET = {
    "NEXT_TELEMETRY_DISABLED": "1",
    "DO_NOT_TRACK": "1",
    "npm_config_update_notifier": "false",
}


@dataclass(frozen=True)
class App:
    name: str
    packages: str
    url: str  # Ends with a slash.
    pages: list[str]  # The paths that a right crawler scores.
    planted: dict[str, str]  # Path to axe rule. The other pages are clean.
    note: str
    unrendered: list[str] = field(default_factory=list)  # Linked, but the content never comes.


@dataclass(frozen=True)
class Recipe:
    app: App
    build: str = ""  # A command of one of the packages.
    files: dict[str, str] = field(default_factory=dict)  # Beside those under SOURCES.


PHOTO = '<svg xmlns="http://www.w3.org/2000/svg" width="320" height="180"><rect width="320" height="180" fill="#264"/></svg>'
TEXT = "We sell tea from small farms, and pack each order on the day it comes in."
# Far enough down that no library's look-ahead reaches what follows.
LONG = f'<p style="height:600px">{TEXT}</p>' * 6
FIELD = '<input name="email">'
FAINT = f'<p style="color:#bbb">{TEXT}</p>'
AT_THE_FOLD = '<div style="height:620px"></div>'


def plain(name, packages, *, assets, rule, note, flawed, clean="", setup="", files=None) -> Recipe:
    """Three pages that load a library by tags. Only /flawed.html has the flaw."""
    styles = "".join(
        f'<link rel="stylesheet" href="/node_modules/{a}">' for a in assets if a.endswith(".css")
    )
    scripts = "".join(
        f'<script src="/node_modules/{a}"></script>' for a in assets if a.endswith(".js")
    )
    bodies = {"index": clean, "clean": clean, "flawed": flawed}
    html = {
        f"{page}.html": f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>{name}: {page}</title>{styles}</head><body>
<nav><a href="/">Home</a> <a href="/clean.html">Clean</a> <a href="/flawed.html">Flawed</a></nav>
<main><h1>{name}: {page}</h1><p>{TEXT}</p>{body}</main>{setup.replace("<assets>", scripts) or scripts}
</body></html>"""
        for page, body in bodies.items()
    }
    app = App(
        name, packages, "", ["/", "/clean.html", "/flawed.html"], {"/flawed.html": rule}, note
    )
    return Recipe(app, files=html | (files or {}))


COOKIECONSENT = """<assets><script>CookieConsent.run({
  disablePageInteraction: true,
  categories: {necessary: {enabled: true, readOnly: true}, analytics: {}},
  language: {default: "en", translations: {en: {
    consentModal: {title: "We use cookies", description: "They count visits.", acceptAllBtn: "Accept all", acceptNecessaryBtn: "Reject all"},
    preferencesModal: {title: "Cookie preferences", sections: []}}}}})</script>"""
# Klaro's stock colours break color-contrast, so no page would be clean.
KLARO = """<style>.klaro .cm-modal a {color: #fff !important}</style>
<script>var klaroConfig = {mustConsent: true, acceptAll: true, disablePoweredBy: true,
  styling: {green1: "#0b6644", blue1: "#05508c"},
  services: [{name: "counter", title: "Visit counter", purposes: ["analytics"]}]}</script><assets>"""
# Orejime's dialog links to its maker's site, and no page here may name an outside host.
OREJIME = """<script>window.orejimeConfig = {forceModal: true, privacyPolicyUrl: "/clean.html",
  purposes: [{id: "counter", title: "Visit counter", cookies: []}]};
new MutationObserver(() => document.querySelector("a[href^=https]")?.remove())
  .observe(document.body, {childList: true, subtree: true})</script><assets>"""
BOOTSTRAP = """<div class="modal fade" id="news" data-bs-backdrop="static" data-bs-keyboard="false" tabindex="-1" aria-labelledby="news-title" aria-hidden="true">
<div class="modal-dialog"><div class="modal-content"><div class="modal-header">
<h2 class="modal-title" id="news-title">Newsletter</h2><button type="button" class="btn-close" data-bs-dismiss="modal" aria-label="Close"></button>
</div><div class="modal-body">Hear of new teas once a month.</div></div></div></div>
<assets><script>new bootstrap.Modal("#news").show()</script>"""
CAROUSEL = """<div class="carousel slide" data-bs-ride="carousel"><div class="carousel-inner">
<div class="carousel-item active"><img src="/photo.svg" alt="Green tea"></div>
<div class="carousel-item"><img src="/photo.svg" alt="Black tea"></div></div></div>"""

IONIC = """<assets><script type="module" src="/node_modules/@ionic/core/dist/ionic/ionic.esm.js"></script>
<style>nav a {text-decoration: underline}</style><ion-alert header="We use cookies"></ion-alert>
<script type="module">const box = document.querySelector("ion-alert");
await customElements.whenDefined("ion-alert"); box.buttons = ["Accept"]; box.present()</script>"""
OSANO = """<assets><script>cookieconsent.initialise({content: {href: "/clean.html"},
  palette: {popup: {background: "#000"}, button: {background: "#f1d600"}}})</script>"""
TARTEAUCITRON = """<assets><script>tarteaucitron.init({orientation: "middle", removeCredit: true});
(tarteaucitron.job ||= []).push("youtube")</script>"""
SWEETALERT = """<style>html, body {height: 100%} body {overflow: auto} html {overflow: hidden}
.lazyload, .lazyloading {visibility: hidden}</style>
<assets><script>Swal.fire({title: "We use cookies", heightAuto: false, confirmButtonColor: "#05508c"})</script>"""
GSAP = """<style>.pace-running main {opacity: .1}</style><assets><script>
gsap.from("h1", {opacity: 0, duration: 2});
gsap.from("section", {autoAlpha: 0, duration: 1, scrollTrigger: {trigger: "section", toggleActions: "play reverse play reverse"}})</script>"""
INFINITE = """<assets><script>new InfiniteScroll(feed, {append: "article", history: false,
  path() { return ["/more.html", `/${feed.dataset.last}.html`][this.loadCount] }})</script>"""

RECIPES = [
    Recipe(
        App(
            "react",
            "react@19.3.1 react-dom@19.3.1 react-router@7.18.8 urql@5.0.4 @radix-ui/react-dialog@1.3.6 vite@8.4.5",
            "",
            ["/", "/about", "/products", "/offer"],
            {"/products": "image-alt", "/offer": "label"},
            "One flaw comes in the answer to a GraphQL POST, and one lies behind a Radix dialog.",
            ["/orders"],
        ),
        "vite build",
    ),
    Recipe(
        App(
            "vue",
            "vue@3.5.48 vue-router@5.7.6 vite@8.4.5 @vitejs/plugin-vue@6.1.2",
            "",
            ["/", "/#/about", "/#/search", "/#/order"],
            {"/#/search": "label", "/#/order": "select-name"},
            "The flaws are on hash routes, one in a lazy chunk; /#/company only redirects to /#/about.",
        ),
        "vite build",
    ),
    Recipe(
        App(
            "next",
            "next@16.5.3 react@19.3.1 react-dom@19.3.1",
            "",
            ["/", "/about", "/cart"],
            {"/cart": "button-name"},
            "A client component adds the flaw after hydration.",
        ),
        "next build",
    ),
    Recipe(
        App(
            "vitepress",
            "vitepress@1.6.4",
            "",
            ["/", "/guide.html", "/reference.html"],
            {"/reference.html": "image-alt"},
            "The flaw is in the Markdown of a page that is rendered at build time.",
        ),
        "vitepress build",
    ),
    Recipe(
        App(
            "docsify",
            "docsify@5.0.0",
            "",
            ["/", "/#/guide", "/#/reference"],
            {"/#/reference": "image-alt"},
            "The flaw is in Markdown fetched for a hash route, whose ?id= anchors are no new pages.",
        )
    ),
    plain(
        "cookieconsent",
        "vanilla-cookieconsent@3.1.0",
        assets=[f"vanilla-cookieconsent/dist/cookieconsent.{end}" for end in ("css", "umd.js")],
        setup=COOKIECONSENT,
        flawed=FIELD,
        rule="label",
        note="The flaw lies behind a blocking banner, which is not shown to a browser taken for a bot.",
    ),
    plain(
        "klaro",
        "klaro@0.7.22",
        assets=["klaro/dist/klaro.js"],
        setup=KLARO,
        flawed=FIELD,
        rule="label",
        note="The flaw lies behind a consent dialog that must be answered.",
    ),
    plain(
        "orejime",
        "orejime@3.2.1",
        assets=["orejime/dist/orejime-standard.css", "orejime/dist/orejime-standard-en.js"],
        setup=OREJIME,
        flawed=FIELD,
        rule="label",
        note="The flaw lies behind a consent dialog that must be answered.",
    ),
    plain(
        "lazyload",
        "vanilla-lazyload@19.1.3",
        assets=["vanilla-lazyload/dist/lazyload.min.js"],
        # The README's advice against the broken-image icon, which also hides the image from axe.
        setup="<style>img:not([src]):not([srcset]) {visibility: hidden}</style><assets><script>new LazyLoad()</script>",
        clean=f'{LONG}<img class="lazy" data-src="/photo.svg" width="320" height="180" alt="Tea">',
        flawed=f'{LONG}<img class="lazy" data-src="/photo.svg" width="320" height="180">',
        rule="image-alt",
        note="The flawed image is hidden until it is scrolled to and loaded.",
    ),
    plain(
        "aos",
        "aos@2.3.4",
        assets=["aos/dist/aos.css", "aos/dist/aos.js"],
        setup="<assets><script>AOS.init()</script>",
        clean=f'{LONG}<section data-aos="fade-up"><p>{TEXT}</p></section>{LONG}',
        flawed=f'{LONG}<section data-aos="fade-up"><p style="color:#bbb">{TEXT}</p></section>{LONG}',
        rule="color-contrast",
        note="Faint text fades in when scrolled to, and out again on the way back up.",
    ),
    plain(
        "htmx",
        "htmx.org@4.0.1",
        assets=["htmx.org/dist/htmx.min.js"],
        clean=f'{LONG}<div hx-get="/named.html" hx-trigger="revealed">More</div>',
        flawed=f'{LONG}<div hx-get="/unnamed.html" hx-trigger="revealed">More</div>',
        files={
            "named.html": '<a href="/"><img src="/photo.svg" alt="Home"></a>',
            "unnamed.html": '<a href="/"><img src="/photo.svg" alt=""></a>',
        },
        rule="link-name",
        note="The flaw is in a fragment that is fetched when its place is scrolled to.",
    ),
    plain(
        "bootstrap",
        "bootstrap@5.3.9",
        assets=["bootstrap/dist/css/bootstrap.min.css", "bootstrap/dist/js/bootstrap.min.js"],
        setup=BOOTSTRAP,
        clean=f"{CAROUSEL}<label>Email {FIELD}</label>",
        flawed=CAROUSEL + FIELD,
        rule="label",
        note="The flaw lies behind a modal with a static backdrop, under a carousel that plays.",
    ),
    Recipe(
        App(
            "mui",
            "react@19.3.1 react-dom@19.3.1 @mui/material@9.6.0 @emotion/react@11.14.0 @emotion/styled@11.14.1 @tanstack/react-query@5.108.9 axios@1.22.0 react-intersection-observer@11.0.1 vite@8.4.5",
            "",
            ["/", "/products"],
            {"/products": "image-alt"},
            "The flaw comes by POST, lies behind a dialog, and exists only while it is on screen.",
            ["/orders"],
        ),
        "vite build",
    ),
    Recipe(
        App(
            "mithril",
            "mithril@2.3.8",
            "",
            ["/#!/home", "/#!/order"],
            {"/#!/order": "label"},
            "The flaw is on a #! route.",
            ["/#!/stock"],
        )
    ),
    Recipe(
        App(
            "lit",
            "lit@3.3.3 @lit-labs/virtualizer@2.1.1 @shoelace-style/shoelace@2.20.1 vite@8.4.5",
            "",
            ["/", "/teas", "/offer"],
            {"/teas": "button-name", "/offer": "color-contrast"},
            "All is in shadow trees, behind a dialog. One flaw is halfway down a virtual list.",
        ),
        "vite build",
    ),
    plain(
        "ionic",
        "@ionic/core@9.0.5",
        assets=["@ionic/core/css/ionic.bundle.css"],
        setup=IONIC,
        flawed=FAINT,
        rule="color-contrast",
        note="Faint text lies behind an alert whose code is loaded on demand.",
    ),
    plain(
        "osano",
        "cookieconsent@3.1.1",
        assets=[f"cookieconsent/build/cookieconsent.min.{end}" for end in ("css", "js")],
        setup=OSANO,
        clean=AT_THE_FOLD + f"<p>{TEXT}</p>{LONG}",
        flawed=AT_THE_FOLD + FAINT + LONG,
        rule="color-contrast",
        note="Faint text lies under a banner at the foot of the window, which blocks nothing.",
    ),
    plain(
        "tarteaucitron",
        "tarteaucitronjs@1.34.0",
        assets=["tarteaucitronjs/tarteaucitron.min.js"],
        setup=TARTEAUCITRON,
        flawed=FAINT,
        rule="color-contrast",
        note="Faint text lies behind a consent dialog that comes late.",
    ),
    plain(
        "sweetalert",
        "sweetalert2@11.26.25 lazysizes@5.3.2",
        assets=["sweetalert2/dist/sweetalert2.all.min.js", "lazysizes/lazysizes.min.js"],
        setup=SWEETALERT,
        clean=f'{LONG}<img class="lazyload" data-src="/photo.svg" width="320" height="180" alt="Tea">{LONG}',
        flawed=f'{LONG}<img class="lazyload" data-src="/photo.svg" width="320" height="180">{LONG}',
        rule="image-alt",
        note="The flawed image is loaded on scroll, behind a dialog that locks scrolling.",
    ),
    plain(
        "gsap",
        "gsap@3.15.1 pace-js@1.2.4",
        assets=["pace-js/pace.min.js", "gsap/dist/gsap.min.js", "gsap/dist/ScrollTrigger.min.js"],
        setup=GSAP,
        clean=f"{LONG}<section><p>{TEXT}</p></section>{LONG}",
        flawed=f"{LONG}<section>{FAINT}</section>{LONG}",
        rule="color-contrast",
        note="After a preloader, a script fades faint text in when scrolled to, and out again.",
    ),
    plain(
        "scrollreveal",
        "scrollreveal@4.0.9",
        assets=["scrollreveal/dist/scrollreveal.min.js"],
        setup='<assets><script>ScrollReveal().reveal("section", {reset: true, delay: 300})</script>',
        clean=f"{LONG}<section><p>{TEXT}</p></section>{LONG}",
        flawed=f"{LONG}<section>{FAINT}</section>{LONG}",
        rule="color-contrast",
        note="Faint text is shown only while it is on screen.",
    ),
    plain(
        "infinite",
        "infinite-scroll@5.0.0",
        assets=["infinite-scroll/dist/infinite-scroll.pkgd.min.js"],
        setup=INFINITE,
        clean=f'<div id="feed" data-last="named">{LONG}</div>',
        flawed=f'<div id="feed" data-last="unnamed">{LONG}</div>',
        files={
            "more.html": f"<article>{LONG}</article>",
            "named.html": "<article><button>Order</button></article>",
            "unnamed.html": "<article><button></button></article>",
        },
        rule="button-name",
        note="The flaw is in the third part of a feed that grows on scroll.",
    ),
]


def built(recipe: Recipe) -> Path:
    """The app's folder in the cache, built again only when its packages or sources change."""
    app, source = recipe.app, SOURCES / recipe.app.name
    files = {"package.json": '{"private": true}', "photo.svg": PHOTO} | recipe.files
    for path in sorted(source.rglob("*")):
        if path.is_file():
            files[path.relative_to(source).as_posix()] = path.read_text(encoding="utf-8")
    if recipe.build:
        files["public/photo.svg"] = files.pop("photo.svg")
    digest = hashlib.sha256(repr((app.packages, recipe.build, files)).encode()).hexdigest()
    folder = CACHE / app.name
    stamp = folder / ".built"
    if stamp.exists() and stamp.read_text() == digest:
        return folder
    shutil.rmtree(folder, ignore_errors=True)
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    # Standard output is kept for the caller's own lines.
    run = partial(subprocess.run, cwd=folder, env=os.environ | QUIET, stdout=sys.stderr, check=True)
    flags = ["--save-exact", "--no-audit", "--no-fund", "--ignore-scripts"]
    run(["npm", "install", *flags, *app.packages.split()])
    if recipe.build:
        run(f"node_modules/.bin/{recipe.build}".split())
    stamp.write_text(digest)
    return folder


class Files(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass

    def end_headers(self):
        self.send_header("Content-Security-Policy", LOOPBACK_ONLY)
        super().end_headers()

    def handle(self):
        # A browser drops its connections when a page closes.
        with suppress(ConnectionError):
            super().handle()


class ReactFiles(Files):
    """Adds the fallback that history routes need, and the GraphQL endpoint."""

    def translate_path(self, path):
        found = Path(super().translate_path(path))
        return str(found if found.suffix else Path(self.directory) / "index.html")

    def do_POST(self):
        slug = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["variables"]["slug"]
        alt = None if slug == "products" else "A tin of tea"
        page = {"title": slug.title(), "text": TEXT, "image": "/photo.svg", "alt": alt}
        status, answer = 200, {"data": {"page": {"__typename": "Page", **page}}}
        if slug == "orders":
            status, answer = 500, {"errors": [{"message": "Internal server error"}]}
        body = json.dumps(answer).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


@contextmanager
def static_server(handler, folder: Path) -> Iterator[int]:
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


@contextmanager
def next_server(folder: Path) -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = ["node_modules/.bin/next", "start", "-H", "127.0.0.1", "-p", str(port)]
    process = subprocess.Popen(command, cwd=folder, env=os.environ | QUIET, stdout=sys.stderr)
    try:
        deadline = time.monotonic() + 60
        while True:
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError("The Next.js server did not start")
            with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
                break
            time.sleep(0.1)
        yield port
    finally:
        # It has nothing to save, and a gentle stop waits for open connections.
        process.kill()
        process.wait()


@contextmanager
def served_apps(names: Iterable[str] | None = None) -> Iterator[list[App]]:
    """Build and serve the named apps, or all, each on a port of its own."""
    known = {recipe.app.name: recipe for recipe in RECIPES}
    recipes = RECIPES if names is None else [known[name] for name in names]
    with ExitStack() as stack:
        apps = []
        for recipe in recipes:
            name, folder = recipe.app.name, built(recipe)
            if name == "next":
                server = next_server(folder)
            else:
                handler = ReactFiles if name in ("react", "mui", "lit") else Files
                server = static_server(handler, folder / "dist" if recipe.build else folder)
            apps.append(replace(recipe.app, url=f"http://127.0.0.1:{stack.enter_context(server)}/"))
        yield apps


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), served_apps(sys.argv[1:] or None) as served:
        for each in served:
            print(json.dumps(asdict(each)), flush=True)
        threading.Event().wait()
