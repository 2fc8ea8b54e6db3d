"""One list with every kind of secret, through the command, with the real checkers."""

import json
import os
import sqlite3
import zlib
from contextlib import ExitStack, closing, suppress

import django_site
import pytest
from django_site import PAGES, PASSWORD, members_area
from guarded import guarded, page, redirect
from helpers import run_audit, write_list
from wcag_support import needs_browser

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
        assert not [path for _, path in site.log if "delete" in path or "bye" in path]

    assert not any(request.headers.keys() & {"authorization", "cookie"} for request in public_log)
    assert not any("cookie" in request.headers for request in private_log)
    assert not any(TOKEN in value for value in by_login.headers + by_cookies.headers)
    assert not any(key in value for value in by_login.headers)
    written = [done.stdout, done.stderr, *everything_in(tmp_path / "audit.db")]
    written += ((tmp_path / name).read_text(encoding="utf-8") for name in OUTPUTS)
    for secret in TOKEN, key, PASSWORD:
        assert not [text[:300] for text in written if secret[:8] in text or secret[-8:] in text]
