"""One list with every kind of secret, through the command, with the real checkers."""

import json
import os
import signal
import sqlite3
import threading
import zlib
from contextlib import ExitStack, closing, suppress

import django_site
import pytest
from django_site import PAGES, PASSWORD, members_area
from guarded import guarded, page, redirect
from helpers import run_audit, write_list
from wcag_support import needs_browser

import auditor

TOKEN = "tok3n-Zq81LmXw40RbVt"
OUTPUTS = "r.json", "r.csv", "r.html", "r.xml"


def intranet(public):
    """It says the token back wherever it can, and leads to another site by every way."""

    def answer(request):
        if request.headers.get("authorization") != f"Bearer {TOKEN}":
            return 401
        links = f'<a href="/a?key={TOKEN}">A</a> <a href="/away">Away</a> <a href=/{TOKEN}>T</a>'
        assets = f'<script src="{public}a.js"></script><script src="/away.js"></script>'
        return {
            "/robots.txt": f"Sitemap: {public}theirs.xml\nSitemap: {public}broken.xml?{TOKEN}",
            "/": page(links + assets),
            "/a": page(f'<img src="data:," class="{TOKEN}">', title=TOKEN),
            "/away": redirect(f"{public}?from={TOKEN}"),
            "/away.js": redirect(f"{public}b.js"),
        }.get(request.path)

    return answer


def everything_in(store):
    with closing(sqlite3.connect(store)) as database:
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        rows = [row for (table,) in tables for row in database.execute(f"SELECT * FROM {table}")]
    for value in (value for row in rows for value in row):
        with suppress(zlib.error, TypeError):
            value = zlib.decompress(value)
        yield str(value)


@needs_browser
@pytest.mark.parametrize("check", ["html", "wcag"])
def test_each_site_is_audited_with_its_own_secret(check, tmp_path, tmp_path_factory):
    django_site.set_up(tmp_path_factory.mktemp("django"))
    with ExitStack() as stack:
        public, public_log = stack.enter_context(
            guarded(lambda request: {"/": page(), f"/broken.xml?{TOKEN}": 400}.get(request.path))
        )
        private, private_log = stack.enter_context(guarded(intranet(public)))
        by_login = stack.enter_context(members_area(expires_after=4))
        by_cookies = stack.enter_context(members_area(expires_after=3))
        key = by_cookies.save_cookies(tmp_path / "cookies.txt")
        write_list(tmp_path, [public, private, by_login.url, by_cookies.url])
        (tmp_path / "audit.toml").write_text(
            f'check = "{check}"\ndelay = 0\nworkers = 1\noutput = {list(OUTPUTS)}\n'
            f'[site."{private}"]\nheader = ["Authorization: Bearer ${{INTRANET_TOKEN}}"]\n'
            f'[site."{by_cookies.url}"]\ncookies = "cookies.txt"\n' + by_login.login_table()
        )
        secrets = {"INTRANET_TOKEN": TOKEN, "MEMBERS_PASSWORD": PASSWORD}
        done = run_audit(
            "sites.txt", "--config", "audit.toml", cwd=tmp_path, env=os.environ | secrets
        )
    assert done.returncode == 0, done.stderr
    sites = {site["site"]: site for site in json.loads((tmp_path / "r.json").read_text())["sites"]}
    verdicts = {url: (site["scored"], site["passed"]) for url, site in sites.items()}
    assert verdicts == {
        public: (1, 1),
        private: (2, 1),
        by_login.url: (PAGES, PAGES),
        by_cookies.url: (3, 3),
    }
    assert by_login.logins == 2
    assert "save them anew" in str(sites[by_cookies.url]["notes"])
    for site in by_login, by_cookies:
        assert not {path for _, path in site.log} & {"/page/1/delete/", "/bye/", "/seen/"}

    assert not any(request.headers.keys() & {"authorization", "cookie"} for request in public_log)
    assert not any("cookie" in request.headers for request in private_log)
    assert not any(TOKEN in value for value in by_login.headers + by_cookies.headers)
    assert not any(key in value for value in by_login.headers)
    written = [done.stdout, done.stderr, *everything_in(tmp_path / "audit.db")]
    written += ((tmp_path / name).read_text(encoding="utf-8") for name in OUTPUTS)
    for secret in TOKEN, key, PASSWORD:
        assert not [text[:300] for text in written if secret[:8] in text or secret[-8:] in text]


APP = """<div id="app"></div><script>
const show = (html) => (app.innerHTML = html);
async function start() {
  const headers = { authorization: `Bearer ${localStorage.token}` };
  const reply = await fetch(`/api${location.pathname}`, { headers });
  if (reply.ok) return show(await reply.text());
  show('<form><input id="user"><input id="password" type="password"><button>Go</button></form>');
  document.forms[0].onsubmit = async (event) => {
    event.preventDefault();
    const reply = await fetch("/api/session", { method: "POST", body: password.value });
    if (reply.ok) start((localStorage.token = await reply.text()));
  };
}
start();
</script>"""


class App:
    """Its token lives in local storage, and opens `lasts` answers. Its login has no labels."""

    def __init__(self, lasts=1000):
        self.lasts, self.left, self.logins = lasts, lasts, 0

    @property
    def token(self):
        return f"{TOKEN}-{self.logins}"

    def __call__(self, request):
        if request.method == "POST":
            self.logins, self.left = self.logins + 1, self.lasts
            return self.token if request.body == PASSWORD else 401
        if not request.path.startswith("/api/"):
            return page(APP) if request.path in ("/", "/1", "/2", "/3", "/leave") else None
        if request.headers.get("authorization") != f"Bearer {self.token}" or self.left <= 0:
            return 401
        self.left -= 1
        links = "".join(f'<p><a href="/{n}">Page {n}</a></p>' for n in (1, 2, 3))
        return f'<p>The data of {request.path}</p>{links}<p><a href="/leave">Log out</a></p>'


@needs_browser
def test_apps_with_a_token_in_local_storage(tmp_path):
    apps = App(lasts=4), App(), App()
    with ExitStack() as stack:
        urls, logs = zip(*(stack.enter_context(guarded(app)) for app in apps), strict=True)
        item = {"name": "token", "value": apps[1].token}
        saved = {"origins": [{"origin": urls[1], "localStorage": [item]}]}
        (tmp_path / "session.json").write_text(json.dumps(saved))
        (tmp_path / "audit.toml").write_text(
            f'[site."{urls[0]}".login]\nfill = {{ "#password" = "{PASSWORD}" }}\n'
            f'[site."{urls[2]}".login]\nfill = {{ "#password" = "not the one" }}\n'
        )
        result = auditor.audit(
            urls,
            check="wcag",
            delay=0,
            workers=1,
            store=tmp_path / "audit.db",
            config=tmp_path / "audit.toml",
            cookies=tmp_path / "session.json",
        )
    assert [(site.scored, site.passed) for site in result.sites] == [(4, 4), (4, 4), (0, 0)]
    assert [app.logins for app in apps] == [2, 0, 1]
    assert "rejected" in result.sites[2].reason
    assert "/leave" not in [request.path for log in logs for request in log]


def test_a_run_carries_on_with_new_cookies_and_each_sites_own_scope(tmp_path):
    links = "".join(f'<a href="/{n}">{n}</a>' for n in range(12))
    keys, has_stopped = ["first-key"], threading.Event()

    def members(request):
        if request.path == "/7":
            keys[0] = "second-key"
        if request.headers.get("cookie") != f"session={keys[0]}":
            return 403 if request.path != "/robots.txt" else None
        return page(links) if request.path[1:].isdigit() or request.path == "/" else None

    def public(request):
        if request.path == "/5":  # so that the run is unfinished
            has_stopped.wait(100)
        return page(links + '<img src="a">') if len(request.path) < 4 else None

    def run(key, **options):
        (tmp_path / "cookies.txt").write_text(f"127.0.0.1\tFALSE\t/\tFALSE\t0\tsession\t{key}\n")
        return auditor.audit(config=tmp_path / "audit.toml", timeout=120, **options)

    def stop_once_shut(spent, budget):
        if "save them anew" in str(auditor.read_run(tmp_path / "audit.db").sites[0].notes):
            signal.raise_signal(signal.SIGINT)
            has_stopped.set()

    with guarded(members) as (shut, _), guarded(public) as (other, log):
        (tmp_path / "audit.toml").write_text(
            f'sites = ["{shut}", "{other}"]\ndelay = 0\nseed = 1\nstore = "audit.db"\n'
            f'[site."{shut}"]\ncookies = "cookies.txt"\n'
            f'[site."{other}"]\nexclude = ["^/1"]\ndelay = 0.01\nignore = ["img-missing-alt"]\n'
        )
        with pytest.raises(KeyboardInterrupt):
            run("first-key", progress=stop_once_shut)
        result = run("second-key")
    assert [(site.scored, site.passed) for site in result.sites] == [(12, 12), (10, 10)]
    assert [page.url for page in result.sites[0].pages if page.outcome != "passed"] == [shut + "7"]
    assert not [request.path for request in log if request.path.startswith("/1")]
